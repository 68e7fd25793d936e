import { Eta } from 'eta'
import { describe, expect, test, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { can, Gate, gateViews } from './index.js'

class Post {
  author = 'ann'
}
const as = (name) => ({ headers: { 'x-user': name } })
const fromHeader = (ctx) => ctx.get('x-user') || undefined
const gateFor = (user, options) =>
  new Gate({ user, ...options }).policy(Post, {
    create: (name) => name === 'ann',
    update: async (name, post) => name === post.author,
  })

describe.each(hosts)('$name', (host) => {
  test('can lets only the allowed through, loads the subject, and makes the response private', async () => {
    const handler = vi.fn((ctx) => {
      ctx.set('Cache-Control', 'public, max-age=60')
      ctx.body = 'saved'
    })
    const gate = gateFor(fromHeader)
    const load = async (ctx) => (ctx.path === '/1' ? new Post() : null)
    const { request } = await host.serve({ use: [can(gate, 'update', load)], handler })
    const replies = await Promise.all([
      request('/1', as('ann')),
      request('/1', as('bo')),
      request('/1'),
      request('/2', as('ann')),
    ])
    expect(replies.map((reply) => reply.status)).toEqual([200, 403, 403, 404])
    expect(replies[0].headers['cache-control']).toBe('private, max-age=60')
    expect(handler).toHaveBeenCalledOnce()
  })

  test('can passes a class on as it is', async () => {
    const handler = (ctx) => Object.assign(ctx, { body: 'made' })
    const { request } = await host.serve({ use: [can(gateFor(fromHeader), 'create', Post)], handler })
    expect([(await request('/', as('ann'))).status, (await request('/', as('bo'))).status]).toEqual([200, 403])
  })

  test.each([fromHeader, async (ctx) => fromHeader(ctx)])('views get can and cannot', async (user) => {
    const pages = {
      '/': "<%= it.can('create', it.Post) %> <%= it.cannot('create', it.Post) %>",
      '/async': "<% if (it.can('update', new it.Post())) { %>secret<% } %>",
      '/plain': 'hello',
    }
    const handler = (ctx) => {
      ctx.body = new Eta().renderString(pages[ctx.path], { ...ctx.state, Post })
    }
    const { request, errors } = await host.serve({ use: [gateViews(gateFor(user))], handler })
    expect((await request('/', as('ann'))).text).toBe('true false')
    expect(await request('/')).toMatchObject({ text: 'false true', headers: { 'cache-control': 'private' } })
    expect((await request('/plain', as('ann'))).headers['cache-control']).toBeUndefined()
    expect((await request('/async', as('bo'))).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'E_ASYNC_ABILITY' }])
  })

  test('with the context option, the gate finds the request itself', async () => {
    let running
    const gate = gateFor(fromHeader, { context: () => running })
    const handler = (ctx) => {
      running = ctx
      ctx.body = String((ctx.path === '/' ? gate : gate.forUser('bo')).allows('create', Post))
    }
    const { request } = await host.serve({ handler })
    expect(await request('/', as('ann'))).toMatchObject({ text: 'true', headers: { 'cache-control': 'private' } })
    expect(await request('/bo', as('ann'))).toMatchObject({ text: 'false', headers: { 'cache-control': 'private' } })
  })
})

test('the middleware checks what it is given', () => {
  expect(() => can('update')).toThrow(/"gate" must be a Gate/)
  expect(() => can(new Gate())).toThrow(/named by a string/)
  expect(() => new Gate().forRequest({})).toThrow(/"user" must be set/)
})
