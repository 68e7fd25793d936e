import { Readable } from 'node:stream'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'

describe.each(hosts)('$name behaves as Koa does', (host) => {
  const pass = (_ctx, next) => next()

  test.each([
    ['text', () => 'héllo', 'text/plain; charset=utf-8', 'héllo'],
    ['JSON', () => ({ a: 1 }), 'application/json; charset=utf-8', '{"a":1}'],
    ['bytes', () => Buffer.from('ab'), 'application/octet-stream', 'ab'],
    ['a stream', () => Readable.from(['a', 'b']), 'application/octet-stream', 'ab'],
  ])('sends %s from a handler and from middleware', async (_name, body, type, text) => {
    const answer = (ctx) => {
      ctx.body = body()
    }
    for (const options of [{ use: [pass, pass], handler: answer }, { use: [pass, answer] }, { use: [answer] }]) {
      const { request } = await host.serve(options)
      expect(await request('/')).toMatchObject({ status: 200, text, headers: { 'content-type': type } })
      expect(await request('/', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
    }
  })

  test('starts from 404, and sends a bare status as its phrase', async () => {
    const seen = []
    const look = (ctx, next) => seen.push(ctx.status) && next()
    const { request } = await host.serve({
      use: [look, look, (ctx, next) => (ctx.path === '/shut' ? Object.assign(ctx, { status: 403 }) : next())],
    })
    expect(await request('/')).toMatchObject({ status: 404, text: 'Not Found' })
    expect(await request('/shut')).toMatchObject({ status: 403, text: 'Forbidden' })
    expect(seen).toEqual([404, 404, 404, 404])
  })

  test('unwinds in order, and signs cookies after the answer', async () => {
    const order = []
    const layer = (name) => async (ctx, next) => {
      order.push(`${name} in`)
      await next()
      await new Promise(setImmediate)
      order.push(`${name} out ${ctx.status} ${ctx.body} ${ctx.headerSent} ${ctx.res.headersSent} ${ctx.writable}`)
      ctx.cookies.set(name, '1', { signed: true })
    }
    const { request } = await host.serve({
      keys: ['secret'],
      use: [layer('a'), layer('b')],
      handler: (ctx) => Object.assign(ctx, { status: 201, body: 'made' }),
    })
    const { headers } = await request('/')
    expect(order).toEqual(['a in', 'b in', 'b out 201 made false false true', 'a out 201 made false false true'])
    expect(headers['set-cookie'].map((line) => line.split('=')[0])).toEqual(['b', 'b.sig', 'a', 'a.sig'])
  })

  test.each(['before', 'after'])('a throw %s next() passes outer middleware and is answered once', async (when) => {
    const caught = []
    const { request, errors } = await host.serve({
      use: [
        (_ctx, next) => next().catch((error) => caught.push(error) && Promise.reject(error)),
        async (ctx, next) => {
          if (when === 'after') await next()
          ctx.throw(429, 'Slow down', { headers: { 'Retry-After': '3' } })
        },
      ],
      handler(ctx) {
        ctx.cookies.set('user', '1')
        ctx.redirect('/home')
      },
    })
    const { status, text, headers } = await request('/')
    expect([status, text, headers['retry-after']]).toEqual([429, 'Slow down', '3'])
    expect([headers.location, headers['set-cookie']]).toEqual([undefined, undefined])
    expect(errors).toHaveLength(1)
    expect(caught).toEqual(errors)
  })

  test.each(['handler', 'middleware'])('lets a %s write by itself with ctx.respond = false', async (who) => {
    const raw = (ctx) => {
      ctx.respond = false
      ctx.res.writeHead(202, { 'X-Raw': '1' })
      setImmediate(() => ctx.res.end('raw'))
    }
    let unwound = 0
    const outer = (_ctx, next) => next().then(() => unwound++)
    const { request, errors } = await host.serve(
      who === 'handler' ? { use: [outer], handler: raw } : { use: [outer, raw] },
    )
    expect(await request('/')).toMatchObject({ status: 202, text: 'raw', headers: { 'x-raw': '1' } })
    expect([unwound, errors]).toEqual([1, []])
  })

  test('a wrapper on ctx.res.writeHead runs once, with the final headers', async () => {
    const seen = []
    const { request } = await host.serve({
      use: [
        (ctx, next) => next().then(() => ctx.set('X-Outer', 'late')),
        (ctx, next) => {
          const { writeHead } = ctx.res
          ctx.res.writeHead = function (...args) {
            seen.push(this.getHeader('x-outer'))
            return writeHead.apply(this, args)
          }
          return next()
        },
      ],
      handler: (ctx) => Object.assign(ctx, { body: ctx.path === '/stream' ? Readable.from(['a']) : 'a' }),
    })
    expect([(await request('/')).text, (await request('/stream')).text]).toEqual(['a', 'a'])
    expect(seen).toEqual(['late', 'late'])
  })
})
