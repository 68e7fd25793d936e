import { once } from 'node:events'
import http2 from 'node:http2'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { hosts, koaHosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { site, statusOf } from './fixtures/site.js'
import { requestCache } from './index.js'

describe.each(hosts)('$name', (host) => {
  test('a WebSocket handshake neither fills nor reads the cache', async () => {
    const { get } = await site(host, { ttl: 60 })
    const handshake = { connection: 'Upgrade', upgrade: 'WebSocket' }
    const replies = []
    for (const headers of [handshake, {}, handshake, {}]) replies.push(await get('/', headers))
    expect(replies.map((reply) => reply.text)).toEqual(['1', '2', '3', '2'])
    expect(statusOf(replies[2])).toBe('Onionkit; fwd=bypass; detail=upgrade')
  })

  test('a client that only offers HTTP/2 is served as any other', async () => {
    const { text } = await site(host, { ttl: 60 })
    const offer = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' }
    expect([await text('/', offer), await text('/', offer)]).toEqual(['1', '1'])
  })

  test('outer middleware that has said Accept-Ranges gets the whole page to cut', async () => {
    async function ranges(ctx, next) {
      ctx.set('Accept-Ranges', 'bytes')
      await next()
      const whole = Buffer.from(ctx.body)
      ctx.status = 206
      ctx.set('Content-Range', `bytes 2-4/${whole.length}`)
      ctx.body = whole.subarray(2, 5)
    }
    const outer = [(ctx, next) => (ctx.get('range') ? ranges(ctx, next) : next())]
    const { get } = await site(host, { ttl: 60 }, (ctx) => Object.assign(ctx, { body: '0123456789' }), { outer })
    const miss = await get('/', { range: 'bytes=2-4' })
    await get()
    const hit = await get('/', { range: 'bytes=2-4' })
    expect(statusOf(hit)).toContain('hit')
    for (const { text, headers } of [miss, hit])
      expect([text, headers['content-range']]).toEqual(['234', 'bytes 2-4/10'])
  })

  test.each([
    ['a length', { 'content-length': '2' }],
    ['chunks', { 'transfer-encoding': 'chunked' }],
  ])('a GET with a body of %s neither fills nor reads the cache', async (_name, headers) => {
    const { get, text } = await site(host, { ttl: 60 })
    const search = async () => statusOf(await get('/', headers, { method: 'GET', body: '{}' }))
    const bypassed = 'Onionkit; fwd=bypass; detail=request-body'
    expect([await search(), await text(), await search(), await text()]).toEqual([bypassed, '2', bypassed, '2'])
  })
})

test.each(koaHosts)('a wrapper of writeHead outside $name finds the headers of a hit set', async ({ Koa }) => {
  const app = new Koa().use(requestCache({ ttl: 60 })).use((ctx) => {
    ctx.body = { a: 1 }
  })
  const callback = app.callback()
  const seen = []
  const { request } = await listen((req, res) => {
    const { writeHead } = res
    res.writeHead = (...args) => {
      seen.push([args, res.getHeader('content-length')])
      return writeHead.apply(res, args)
    }
    callback(req, res)
  })
  await request('/')
  expect(statusOf(await request('/'))).toContain('hit')
  expect(seen[1]).toEqual(seen[0])
})

describe.each(koaHosts)('$name over HTTP/2', ({ Koa }) => {
  test('stores, replays and narrows a page, and leaves the status message alone', async () => {
    // Node warns at any use of it, but only once in a process.
    const { prototype } = http2.Http2ServerResponse
    const uses = ['get', 'set'].map((access) => vi.spyOn(prototype, 'statusMessage', access))
    onTestFinished(() => vi.restoreAllMocks())
    let runs = 0
    const app = new Koa().use(requestCache({ ttl: 60 })).use((ctx) => {
      ctx.body = `run ${++runs}`
    })
    const server = http2.createServer(app.callback()).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const client = http2.connect(`http://127.0.0.1:${server.address().port}`)
    onTestFinished(() => client.close(() => server.close()))
    async function get(headers) {
      const stream = client.request({ ':path': '/', ...headers })
      const [head] = await once(stream, 'response')
      return [head[':status'], await text(stream)]
    }

    expect(await get()).toEqual([200, 'run 1'])
    expect(await get()).toEqual([200, 'run 1'])
    expect(await get({ range: 'bytes=0-2' })).toEqual([206, 'run'])
    expect(await get({ range: 'bytes=9-' })).toEqual([416, 'Range Not Satisfiable'])
    for (const use of uses) expect(use).not.toHaveBeenCalled()
  })
})
