import { once } from 'node:events'
import http from 'node:http'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { dateAt, frozenClock, statusOf } from './fixtures/site.js'
import { requestCache } from './index.js'

const FRESH = { 'Cache-Control': 'max-age=10' }

describe.each(hosts)('$name, before a handler that forwards to an origin', (host) => {
  /** `respond(res, run, req)` is the origin. The handler takes the request's headers from `req[source]`. */
  async function proxy(respond, source = 'rawHeaders') {
    const wait = frozenClock()
    const seen = []
    const origin = await listen((req, res) => {
      res.sendDate = false
      respond(res, seen.push(req.headers), req)
    })
    const { request, errors } = await host.serve({
      use: [requestCache({ heuristic: true })],
      async handler(ctx) {
        const headers = source === 'rawHeaders' ? ctx.req.rawHeaders : { ...ctx.req[source], host: 'origin.test' }
        const sent = http.request(origin.url + ctx.url, { method: ctx.method, headers, agent: false }).end()
        const [reply] = await once(sent, 'response')
        ctx.status = reply.statusCode
        ctx.body = reply
        ctx.remove('Content-Type')
        ctx.set(reply.headersDistinct)
      },
    })
    return { get: (headers, method) => request('/', { headers, method }), seen, wait, errors }
  }

  test.each([200, 299, 301, 404, 499, 599])(
    '9111 3.1: a chunked %i is stored with its repeated lines',
    async (status) => {
      const { get, seen } = await proxy((res) => {
        res.writeHead(status, { 'Cache-Control': ['public', 'max-age=10'], Link: ['</a>', '</b>'], Age: ['3', '99'] })
        res.write('one ')
        res.end('two')
      })
      await get()
      const hit = await get()
      expect(hit).toMatchObject({ status, text: 'one two', headers: { link: '</a>, </b>', age: '3' } })
      expect([hit.headers['content-type'], hit.headers['transfer-encoding'], seen.length]).toEqual([
        undefined,
        undefined,
        1,
      ])
    },
  )

  test.each([
    [{}, 200, 'whole'],
    [{ range: 'bytes=0-1' }, 206, 'wh'],
    [{ 'if-none-match': '"v1"' }, 304, ''],
  ])('9111 3.1: trailers are discarded, for %j', async (headers, status, text) => {
    const { get, errors } = await proxy((res) => {
      res.writeHead(200, { ...FRESH, ETag: '"v1"', Trailer: 'X-Sum' })
      res.addTrailers({ 'X-Sum': '1' })
      res.end('whole')
    })
    for (const reply of [await get(headers), await get(headers)]) {
      expect([reply.status, reply.text, reply.headers['x-sum']]).toEqual([status, text, undefined])
      expect(reply.headers['content-type']).toBeUndefined()
    }
    expect(errors).toEqual([])
  })

  test.each(['headers', 'rawHeaders', 'headersDistinct'])(
    '9111 4.3.1: the validators are in req.%s',
    async (source) => {
      const { get, seen, wait } = await proxy((res, _run, { headers }) => {
        res.writeHead(headers['if-none-match'] ? 304 : 200, { ...FRESH, ETag: '"v1"' }).end('page')
      }, source)
      const mine = { 'If-None-Match': '"mine"', 'If-Modified-Since': dateAt(0), 'X-Last': '1' }
      await get(mine)
      wait(20)
      const reply = await get(mine)
      expect([reply.text, statusOf(reply)]).toEqual(['page', 'Onionkit; fwd=stale; fwd-status=304; stored'])
      expect(seen.map((sent) => [sent['if-none-match'], sent['if-modified-since'], sent['x-last']])).toEqual([
        [undefined, undefined, '1'],
        ['"v1"', undefined, '1'],
      ])
    },
  )

  test('9111 3: a response with only an ETag is kept, and revalidated on every use', async () => {
    const { get, seen } = await proxy((res, run) => res.writeHead(run > 1 ? 304 : 200, { ETag: '"v1"' }).end('page'))
    for (const headers of [{}, {}, { 'cache-control': 'max-stale' }]) expect((await get(headers)).text).toBe('page')
    expect(seen.map((sent) => sent['if-none-match'])).toEqual([undefined, '"v1"', '"v1"'])
  })

  test('9111 4.3.5: a HEAD renews the page', async () => {
    const { get, seen, wait } = await proxy((res, run) => {
      res.writeHead(200, { ...FRESH, 'Content-Length': 4, 'X-Run': run, ...(run === 1 && { 'X-First': '1' }) })
      res.end('page')
    })
    await get()
    wait(20)
    await get({}, 'HEAD')
    expect(await get()).toMatchObject({ text: 'page', headers: { 'x-run': '2', 'x-first': '1' } })
    expect(seen).toHaveLength(2)
  })

  test('9111 5.2, 9213 2.2: directives pass through in both directions', async () => {
    const sent = {
      'cache-control': 'max-age=10, odd="x"',
      'cdn-cache-control': 'max-age=9',
      'a-cache-control': 'no-store',
    }
    const { get, seen } = await proxy((res) => res.writeHead(200, sent).end())
    for (const _ of [1, 2]) expect((await get({ 'cache-control': 'no-transform, odd' })).headers).toMatchObject(sent)
    expect(seen).toMatchObject([{ 'cache-control': 'no-transform, odd' }])
  })

  test('9111 3.3: a body that the origin cuts short is not stored', async () => {
    const { get } = await proxy((res, run) => {
      res.writeHead(200, { ...FRESH, 'Content-Length': 5 })
      if (run > 1) res.end('whole')
      else res.write('wh', () => res.destroy())
    })
    await get().catch(() => {})
    expect((await get()).text).toBe('whole')
  })

  test('5861 4: a stale page covers an origin that hangs up', async () => {
    const { get, wait } = await proxy((res, run) => {
      if (run > 1) res.destroy()
      else res.writeHead(200, { 'Cache-Control': 'max-age=10, stale-if-error=60' }).end('page')
    })
    await get()
    wait(20)
    expect(await get()).toMatchObject({ status: 200, text: 'page' })
  })
})
