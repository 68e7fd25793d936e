import { session, sessionOf } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import Koa from 'koa'
import { createSession } from 'koa-session'
import { describe, expect, it, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { cookieNames, keys, koaStore, runStep, site, stepping } from './fixtures/site.js'

const data = (ctx) => ctx.session
const write = (ctx) => sessionOf(ctx).set('a', 1)

async function plainKoaSession(options) {
  const app = new Koa({ keys })
  app.use(createSession({ ...options }, app)).use(runStep)
  return listen(app.callback())
}

describe.each(hosts)('$name', (host) => {
  const visit = async (options, cookies?) => (await site(host, [session({ keys, ...options })])).visitor(cookies)

  it.each([
    ['a cookie', () => ({})],
    ['a cookie for the browser session', () => ({ maxAge: 'session', key: 'sid' })],
    ['an unsigned cookie', () => ({ signed: false })],
    ['a store', () => ({ store: koaStore(), prefix: 'app:' })],
    [
      'a cookie in its own encoding',
      () => ({
        encode: (record) => Buffer.from(JSON.stringify(record)).toString('hex'),
        decode: (text) => JSON.parse(Buffer.from(text, 'hex').toString()),
      }),
    ],
  ])('shares sessions with koa-session, both ways, in %s', async (_name, make) => {
    const options = make()
    const theirs = stepping((await plainKoaSession(options)).visitor())
    await theirs.run((ctx) => Object.assign(ctx.session, { name: '安' }))
    const ours = await visit(options, theirs.cookies)
    expect(await ours.get(data)).toEqual({ name: '安' })
    await ours.run((ctx) => sessionOf(ctx).flash('a', 1))
    expect(await theirs.get((ctx) => sessionOf(ctx).all())).toEqual({ name: '安', a: 1 })
  })

  it("has the members of koa-session's object", async () => {
    const ann = await visit({ store: memoryStore(), genid: (ctx) => `id-${ctx.path.slice(1)}` })
    const members = ({ session: { isNew, length, populated, externalKey, maxAge } }) =>
      [isNew, length, populated, externalKey, maxAge].join()
    expect(await ann.get(members, { path: '/1' })).toBe('true,0,false,id-1,86400000')
    await ann.run(write, { path: '/2' })
    await ann.run((ctx) => new Promise((resolve) => ctx.session.regenerate(resolve)), { path: '/3' })
    expect(await ann.get(members)).toBe('false,1,true,id-3,86400000')
  })

  it("remembers one session's maxAge, and applies ctx.sessionOptions to one response", async () => {
    const ann = await visit({})
    const reply = await ann.run((ctx) => {
      ctx.session.maxAge = 'session'
      ctx.sessionOptions.domain = 'a.test'
    })
    expect(reply.headers['set-cookie'][0]).toMatch(/path=\/; domain=a.test; samesite/)
    expect((await ann.run(write)).headers['set-cookie'][0]).toMatch(/path=\/; samesite/)
  })

  it('rolls on each use, and renews only when half of the lifetime is gone', async () => {
    const rolling = await visit({ rolling: true })
    expect(cookieNames(await rolling.run(data))).toEqual([])
    await rolling.run(write)
    expect(cookieNames(await rolling.run(data))).toHaveLength(2)

    const store = koaStore()
    const renewing = await visit({ renew: true, store })
    await renewing.run(write)
    expect(cookieNames(await renewing.run(data))).toEqual([])
    for (const record of store.records.values()) record._expire -= 43_200_001
    expect(cookieNames(await renewing.run(data))).toHaveLength(2)
  })

  it('saves only on request without autoCommit', async () => {
    const ann = await visit({ autoCommit: false })
    await ann.run(write)
    expect(await ann.get(data)).toEqual({})
    await ann.run((ctx) => write(ctx) ?? ctx.session.manuallyCommit())
    expect(await ann.get(data)).toEqual({ a: 1 })
  })

  it('calls beforeSave and valid, and tells the app why a session was dropped', async () => {
    const ann = await visit({
      beforeSave: (ctx, session) => Object.assign(session, { agent: ctx.get('user-agent') }),
      valid: (ctx, { agent }) => agent === ctx.get('user-agent'),
    })
    const heard = vi.fn()
    const as = (agent) => ({ headers: { 'user-agent': agent } })
    await ann.run((ctx) => void ctx.app.on('session:invalid', heard) ?? write(ctx), as('one'))
    expect(await ann.get(data, as('one'))).toEqual({ a: 1, agent: 'one' })
    expect(await ann.get(data, as('two'))).toEqual({})
    await expect.poll(() => heard.mock.lastCall?.[0].value.agent).toBe('one')
  })

  it('waits for a beforeSave that is async, and fails with it', async () => {
    const beforeSave = vi.fn(async (_ctx, session) => Object.assign(session, { b: await 2 }))
    const ann = await visit({ beforeSave })
    await ann.run(write)
    expect(await ann.get(data)).toEqual({ a: 1, b: 2 })
    beforeSave.mockRejectedValueOnce(new Error('no audit log'))
    expect((await ann.run((ctx) => sessionOf(ctx).set('a', 2))).status).toBe(500)
  })

  it('gives a ContextStore what koa-session gives it, and carries the id by externalKey', async () => {
    const store = koaStore()
    const [get, set] = [vi.spyOn(store, 'get'), vi.spyOn(store, 'set')]
    class ContextStore {}
    Object.assign(ContextStore.prototype, store)
    const externalKey = { get: (ctx) => ctx.get('x-id'), set: (ctx, id) => ctx.set('x-id', id) }
    const ann = await visit({ ContextStore, externalKey, maxAge: 60_000, prefix: 'app:' })

    const reply = await ann.run(write)
    const id = reply.headers['x-id']
    expect([id.slice(0, 4), cookieNames(reply)]).toEqual(['app:', []])
    expect(await ann.get(data, { headers: { 'x-id': id } })).toEqual({ a: 1 })
    const [, record, maxAge, { ctx, ...facts }] = set.mock.lastCall
    expect([record._maxAge, maxAge, ctx.path, facts]).toEqual([60_000, 70_000, '/', { rolling: false, changed: true }])
    expect(get.mock.lastCall.slice(0, 2)).toEqual([id, 60_000])
  })
})
