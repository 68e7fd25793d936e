import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import http from 'node:http'
import http2 from 'node:http2'
import { PassThrough, Readable } from 'node:stream'
import { buffer, text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { bodyParser } from '@koa/bodyparser'
import { Router } from '@koa/router'
import { toExpress } from '@onionkit/express'
import { facade } from '@onionkit/facade'
import { request } from '@onionkit/request'
import Koa from 'koa'
import multer from 'multer'
import { describe, expect, onTestFinished, test } from 'vitest'
import { expressHosts, hosts, koaHosts } from '../../../../test/support/hosts.js'
import { listen } from '../../../../test/support/listen.js'
import { appWith, latch, multipart } from '../fixtures/support.js'

const Request = facade('request')
const JSON_TYPE = { 'content-type': 'application/json' }
const BIG = JSON.stringify({ id: 'big', pad: 'x'.repeat(5 * 1024 * 1024) })
const MEDIUM = JSON.stringify({ id: 'medium', pad: 'x'.repeat(300_000) })
const digest = (bytes) => createHash('sha1').update(bytes).digest('hex')
const chunked = (body) => ({ headers: JSON_TYPE, body: Readable.from(body.match(/.{1,50000}/g) ?? []) })
/** Lets the body, or as much as the stream holds, arrive before the app's middleware runs. */
const late = (_ctx, next) => new Promise((resolve) => setTimeout(resolve, 20)).then(next)

function showId(ctx) {
  ctx.body = { id: Request.param('id') }
}

describe.each(hosts)('$name', (host) => {
  async function serve({ before = [], after = [], handler = showId, ...options } = {}) {
    const app = await appWith(options)
    return host.serve({ use: [...before, app.middleware(), ...after], handler })
  }

  test.each([
    ['alone', {}],
    ['after slow middleware', { before: [late] }],
    ['after request()', { before: [request()] }],
    ['before request()', { after: [request()] }],
    ['before request(), after slow middleware', { before: [late], after: [request()] }],
    ['after @koa/bodyparser', { before: [bodyParser()] }],
    ['before @koa/bodyparser', { after: [bodyParser()] }],
    ['with the config "request"', { config: { request: {} } }],
  ])('reads the query, JSON and forms %s', async (_, setup) => {
    const site = await serve(setup)
    const id = async (path, options) => (await site.request(path, options)).json().id
    expect(await id('/?id=query')).toBe('query')
    expect(await id('/?id=query', { json: { id: 7 } })).toBe(7)
    expect(await id('/', { form: { id: '表单' } })).toBe('表单')
    expect(await id('/', chunked(MEDIUM))).toBe('medium')
    expect(await id('/?id=query', chunked(''))).toBe('query')
    expect(
      await id('/', { headers: { ...JSON_TYPE, 'content-encoding': 'gzip' }, body: gzipSync('{"id":"zip"}') }),
    ).toBe('zip')
  })

  test.each([[[]], [[late]]])('leaves the stream whole and the context untouched (%#)', async (before) => {
    const site = await serve({
      before,
      async handler(ctx) {
        ctx.body = { untouched: !ctx.request.body && !ctx.input, digest: digest(await buffer(ctx.req)) }
      },
    })
    const upload = await multipart({ file: new File([MEDIUM], 'a') })
    for (const body of ['{ "a" : 1 }', '{broken', MEDIUM, BIG]) {
      for (const options of [{ headers: JSON_TYPE, body }, chunked(body)]) {
        expect((await site.request('/', options)).json()).toEqual({ untouched: true, digest: digest(body) })
      }
    }
    expect((await site.request('/', upload)).json().digest).toBe(digest(upload.body))
  })

  test('a parser further in keeps its own limits and filter', async () => {
    const strict = await serve({ after: [request({ maxBodySize: 100, filter: 'trim' })] })
    expect((await strict.request('/', { headers: JSON_TYPE, body: MEDIUM })).status).toBe(413)
    expect((await strict.request('/', { json: { id: ' a ' } })).json()).toEqual({ id: 'a' })
    for (const parser of [request({ maxBodySize: 1e7 }), bodyParser({ jsonLimit: '10mb' })]) {
      const roomy = await serve({ after: [parser] })
      expect((await roomy.request('/', chunked(BIG))).json()).toEqual({ id: 'big' })
    }
  })

  test('a bad body fails only for code that asks for it', async () => {
    const handler = (ctx) => {
      ctx.body = {
        id: ctx.path === '/file' ? Request.file('a') : ctx.path === '/' ? Request.param('id') : Request.get('id'),
      }
    }
    const site = await serve({ handler })
    const broken = { headers: JSON_TYPE, body: '{broken' }
    expect((await site.request('/', broken)).status).toBe(400)
    expect((await site.request('/query?id=1', broken)).json()).toEqual({ id: '1' })
    const cut = await multipart({ a: new File(['abc'], 'a') })
    expect((await site.request('/file', { ...cut, body: cut.body.subarray(0, -20) })).status).toBe(400)
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
    onTestFinished(() => agent.destroy())
    // The second request shows that the rest of the first one's body was drained.
    for (const [body, status] of [
      [BIG, 413],
      ['{"id":1}', 200],
    ]) {
      const sending = http.request(site.url, { method: 'POST', agent, headers: JSON_TYPE })
      sending.write(body)
      const [reply] = await once(sending.end(), 'response')
      expect([reply.statusCode, await text(reply)]).toEqual([status, expect.stringMatching(/mount request\(\)|"id":1/)])
    }
  })

  test('an upload is there, and its temp file goes with the request', async () => {
    const handler = async (ctx) => {
      const file = Request.file('photo')
      ctx.body = { id: Request.param('id'), path: file.path, text: String(await file.buffer()) }
    }
    const reply = await (await serve({ handler })).request(
      '/',
      await multipart({ id: '1', photo: new File(['abc'], 'a.png') }),
    )
    expect(reply.json()).toMatchObject({ id: '1', text: 'abc' })
    await expect.poll(() => existsSync(reply.json().path)).toBe(false)
  })

  test('a client that leaves in mid-body never reaches the handler, and its scope ends', async () => {
    const [started, ended, handled] = [latch(), latch(), []]
    const events = { listen: { HttpRun: started.open, HttpEnd: ended.open } }
    const site = await serve({ events, handler: () => handled.push(1) })
    const [body, leaving] = [new PassThrough(), new AbortController()]
    body.write('{"id":')
    const sending = site.request('/', { headers: JSON_TYPE, body, signal: leaving.signal }).catch(() => {})
    await started.opened
    leaving.abort()
    await Promise.all([sending, ended.opened])
    expect(handled).toEqual([])
  })

  test('with request: false, the handler starts before the body has come', async () => {
    const body = new PassThrough()
    const handler = async (ctx) => {
      body.end('1}')
      ctx.body = [Request.param('id'), await text(ctx.req)]
    }
    body.write('{"id":')
    const site = await serve({ config: { request: false }, handler })
    expect((await site.request('/?id=q', { headers: JSON_TYPE, body })).json()).toEqual(['q', '{"id":1}'])
  })

  test("the app's own routes get request() itself, and the host's stay as they were", async () => {
    const own = (ctx) => ({ id: ctx.input.param('id'), body: ctx.request.body, size: ctx.input.file('a')?.size })
    const site = await serve({
      routes: (route) => route.rule('文章/:id/[:page]', own, 'GET|POST'),
      async handler(ctx) {
        ctx.body = await text(ctx.req)
      },
    })
    const path = encodeURI('/文章/5')
    expect((await site.request(path)).json()).toEqual({ id: '5' })
    expect((await site.request(path, { json: { a: 1 } })).json()).toEqual({ id: '5', body: { a: 1 } })
    expect((await site.request(path, await multipart({ a: new File([BIG], 'a') }))).json().size).toBe(BIG.length)
    expect((await site.request('/hook', { headers: JSON_TYPE, body: '{ raw' })).text).toBe('{ raw')
  })
})

test.each(koaHosts)("sees the parameters of the user's router, mounted later, on $name", async (host) => {
  const early = (_ctx, next) => (Request.param('id') === 'query' ? next() : undefined)
  const use = [(await appWith()).middleware(), early, new Router().all('/users/:id', showId).routes()]
  const site = await host.serve({ use })
  for (const options of [{}, { json: { a: 1 } }])
    expect((await site.request('/users/5?id=query', options)).json()).toEqual({ id: '5' })
})

test('reads a body of unknown length over HTTP/2', async () => {
  const koa = new Koa().use((await appWith()).middleware()).use(showId)
  const server = http2.createServer(koa.callback()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = http2.connect(`http://127.0.0.1:${server.address().port}`)
  onTestFinished(() => void [client.destroy(), server.close()])
  expect(await text(client.request({ ':method': 'POST', ...JSON_TYPE }).end(MEDIUM))).toBe('{"id":"medium"}')
})

describe.each(expressHosts)('plain handlers of $name', ({ express }) => {
  const show = (req, res) =>
    res.json({ id: Request.param('id'), file: Request.file('photo')?.size, multer: req.file?.size })

  test.each(['before', 'after', 'not at all'])('with its parsers mounted %s', async (where) => {
    const parsers = [express.json(), express.urlencoded({ extended: true }), multer().single('photo')]
    const scope = toExpress((await appWith()).middleware())
    const stack = { before: [parsers, scope], after: [scope, parsers], 'not at all': [scope] }[where]
    const site = await listen(express().use(stack).all('/', show).all('/users/:id', show))
    expect((await site.request('/users/5?id=1')).json()).toEqual({ id: '5' })
    expect((await site.request('/users/5', { json: { id: 7 } })).json()).toEqual({ id: '5' })
    expect((await site.request('/', { json: { id: 7 } })).json()).toEqual({ id: 7 })
    expect((await site.request('/', { form: { id: 'a' } })).json()).toEqual({ id: 'a' })
    for (const content of where === 'not at all' ? [MEDIUM] : [MEDIUM, BIG]) {
      const reply = await site.request('/', await multipart({ id: 'b', photo: new File([content], 'a.png') }))
      expect(reply.json()).toEqual({
        id: 'b',
        file: content.length,
        multer: where === 'not at all' ? undefined : content.length,
      })
    }
  })

  test('express.raw still gets the exact bytes', async () => {
    const hook = (req, res) => res.json([String(req.body), Request.param('id')])
    const server = express()
      .use(toExpress((await appWith()).middleware()))
      .post('/', express.raw({ type: '*/*' }), hook)
    const reply = await (await listen(server)).request('/', { headers: JSON_TYPE, body: '{ "id" : 1 }' })
    expect(reply.json()).toEqual(['{ "id" : 1 }', 1])
  })
})
