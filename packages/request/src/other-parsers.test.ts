import { readFileSync } from 'node:fs'
import { PassThrough } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { promisify } from 'node:util'
import { gzipSync } from 'node:zlib'
import { bodyParser } from '@koa/bodyparser'
import { toExpress } from '@onionkit/express'
import express5 from 'express'
import express4 from 'express4'
import multer from 'multer'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { FORM, JSON_TYPE, MB, multipart, scratchDir, serveInput } from './fixtures/helpers.js'
import { request } from './index.js'

const UPLOAD = multipart(['a', '1'], ['photo', 'x'.repeat(MB), '照片.png', 'image/png'], ['b', '2'])
const GZIPPED = { headers: { ...JSON_TYPE, 'content-encoding': 'gzip' }, body: gzipSync('{"a":"1"}') }
const BODIES = [{ json: { a: '1' } }, { form: { a: '1' } }, multipart(['a', '1']), GZIPPED]

describe.each(hosts)('other parsers on $name', (host) => {
  test.each(['before', 'after'])('@koa/bodyparser %s', async (place) => {
    const { ask } = await serveInput(host, {}, { [place]: [bodyParser({ enableTypes: ['json', 'form', 'text'] })] })
    const question = (input, ctx) => [input.post(), ctx.request.body]
    for (const sent of [...BODIES, { method: 'DELETE', json: { a: '1' } }]) {
      expect(await ask(question, '/', sent)).toEqual([{ a: '1' }, { a: '1' }])
    }
    const text = { headers: { 'content-type': 'text/plain' }, body: 'hello' }
    expect(await ask((input) => [input.post(), input.getContent()], '/', text)).toEqual([{}, 'hello'])
    expect(await ask((input) => input.getContent(), '/', { json: [1] })).toBe('[1]')
  })

  test("another parser's body is used as it is, and its _method counts", async () => {
    const { ask } = await serveInput(host, {}, { before: [bodyParser()] })
    const sent = { headers: FORM, body: 'a=1&a=2&_method=PUT' }
    expect(await ask((input) => [input.post(), input.method()], '/', sent)).toEqual([{ a: ['1', '2'] }, 'PUT'])
  })

  test('bytes that a serverless host has put in req.body are parsed from its unread stream', async () => {
    function serverless(ctx, next) {
      ctx.req.body = Buffer.from('a copy of the bytes')
      return next()
    }
    const { post } = await serveInput(host, {}, { before: [serverless] })
    for (const sent of BODIES) expect(await post(sent)).toEqual({ a: '1' })
  })

  test("formidable's files, as koa-body leaves them, are offered too", async () => {
    const koaBody = async (ctx, next) => {
      await buffer(ctx.req)
      const photo = { filepath: import.meta.filename, originalFilename: 'a.ts', mimetype: 'text/plain', size: 1 }
      Object.assign(ctx.request, { body: {}, files: { photo: [photo] } })
      await next()
    }
    const { ask } = await serveInput(host, {}, { before: [koaBody] })
    const file = await ask((input) => input.file('photo'), '/', UPLOAD)
    expect([file.name, file.type, file.path]).toEqual(['a.ts', 'text/plain', import.meta.filename])
  })

  test('a body that was read and thrown away is an error, not empty input', async () => {
    const swallow = (ctx, next) => buffer(ctx.req).then(next)
    const { ask } = await serveInput(host, {}, { before: [swallow] })
    expect(await ask((input) => input.get('q'), '/?q=1', { json: { a: 1 } })).toBe('1')
    for (const call of ['post', 'getContent']) {
      await expect(ask((input) => input[call](), '/', { json: {} })).rejects.toMatchObject({ code: 'E_MOUNT_ORDER' })
    }
  })

  test('mounting twice is harmless', async () => {
    const { ask, post, emptied } = await serveInput(host, { filter: 'intval' }, { after: [request()] })
    for (const sent of BODIES) expect(await post(sent)).toEqual({ a: 1 })
    expect(await ask(async (input) => (await input.file('photo').buffer()).length, '/', UPLOAD)).toBe(MB)
    await emptied()
  })

  test('a second mount reads an excepted body with its own limits and filter', async () => {
    const inner = request({ maxBodySize: 100, filter: 'trim' })
    const { post } = await serveInput(host, { except: '/*', maxBodySize: 1 }, { after: [inner] })
    expect(await post({ json: { a: ' 1 ' } })).toEqual({ a: '1' })
  })

  test('a later reader of events, such as formidable, is sent the body again and can pause it', async () => {
    let ends = 0
    const watch = (ctx, next) => ctx.req.on('end', () => ends++) && next()
    const { ask, emptied } = await serveInput(host, {}, { before: [watch] })
    const read = (_, { req }) =>
      new Promise((resolve, reject) => {
        let text = ''
        req.on('error', reject).once('end', () => resolve(text))
        req.on('data', (chunk) => {
          if (typeof chunk !== 'string' || req.waiting) reject(new Error('Not decoded, or not paused'))
          text += chunk
          req.pause().waiting = true
          setImmediate(() => Object.assign(req, { waiting: false }).resume())
        })
        req.setEncoding('utf8')
      })
    expect((await ask(read, '/', UPLOAD)) === UPLOAD.body.toString()).toBe(true)
    expect(await ask(read, '/', { json: { a: '中' } })).toBe('{"a":"中"}')
    expect(ends).toBe(2)
    await emptied()
  })

  test('a later parser that insists on reading JSON itself is told the right order', async () => {
    // Express's parser, like koa-body, reads through raw-body. This one is kept from seeing that the body is spent.
    const insist = ({ req, res }) => promisify(express4.json())(Object.assign(req, { _body: false }), res)
    const { post } = await serveInput(host, {}, { after: [insist] })
    await expect(post({ json: {} })).rejects.toMatchObject({
      code: 'E_MOUNT_ORDER',
      message: expect.stringContaining('before request()'),
    })
  })

  test('a proxy that pipes a JSON request adds nothing to the body that it writes itself', async () => {
    const { ask } = await serveInput(host)
    expect(await ask((_, ctx) => buffer(ctx.req.pipe(new PassThrough())), '/', { json: { a: 1 } })).toHaveLength(0)
  })

  test('a multipart request can be piped again, byte for byte', async () => {
    const { ask } = await serveInput(host)
    const body = Buffer.concat([Buffer.from('preamble\r\n'), UPLOAD.body.subarray(0, -2)])
    const piped = await ask((_, ctx) => buffer(ctx.req.pipe(new PassThrough())), '/', { ...UPLOAD, body })
    expect(piped.equals(body)).toBe(true)
  })
})

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('the parsers of %s', (_, express) => {
  const ours = (options = {}) => toExpress(request({ tempDir: scratchDir(), ...options }))
  const orders = (theirs) => ({ before: [theirs, ours()], after: [ours(), theirs] })
  async function serve(middleware, answer, path = '/') {
    const app = express().use(middleware)
    app.all(path, (req, res, next) => Promise.resolve(answer(req)).then((value) => res.json(value), next))
    return listen(app)
  }

  test.each(['before', 'after'])('json and urlencoded %s', async (place) => {
    const parsers = [express.json(), express.urlencoded({ extended: true })]
    const site = await serve(orders(parsers)[place].flat(), (req) => [req.body, req.input.post()])
    for (const sent of BODIES) expect((await site.request('/', sent)).json()).toEqual([{ a: '1' }, { a: '1' }])
  })

  test('a form that express.json passed over is read', async () => {
    const site = await serve([express.json(), ours()], (req) => req.body)
    expect((await site.request('/', { form: { 'a[]': '1' } })).json()).toEqual({ a: ['1'] })
  })

  test('what express.json lets through is still safe to read', async () => {
    const site = await serve([express.json(), ours()], (req) => req.input.post())
    expect((await site.request('/', { headers: JSON_TYPE, body: '{"__proto__":{"x":1},"a":1}' })).text).toBe('{"a":1}')
    const deep = '['.repeat(20_000) + ']'.repeat(20_000)
    expect((await site.request('/', { headers: JSON_TYPE, body: deep })).status).toBe(400)
  })

  test.each([
    ['before', 'memory'],
    ['before', 'disk'],
    ['after', 'memory'],
    ['after', 'disk'],
  ])('multer %s, with %s storage', async (place, storage) => {
    const kept = scratchDir()
    const theirs = multer(storage === 'disk' ? { dest: scratchDir() } : {}).single('photo')
    const site = await serve(orders(theirs)[place], async ({ body, file, input }) => {
      const photo = input.file('photo')
      const theirSize = (file.buffer ?? readFileSync(file.path)).length
      return [body, input.post(), theirSize, photo.name, photo.type, readFileSync(await photo.move(kept)).length]
    })
    const fields = { a: '1', b: '2' }
    expect((await site.request('/', UPLOAD)).json()).toEqual([fields, fields, MB, '照片.png', 'image/png', MB])
  })

  test("multer's lists are offered, and its refusals still arrive", async () => {
    const two = multipart(['p', '1', 'a'], ['p', '2', 'b'])
    for (const theirs of [multer().array('p'), multer().fields([{ name: 'p' }])]) {
      const site = await serve([theirs, ours()], (req) => req.input.files('p').map((file) => file.name))
      expect((await site.request('/', two)).json()).toEqual(['a', 'b'])
    }
    const strict = await serve([ours(), multer({ limits: { fileSize: 10 } }).single('photo')], () => 'accepted')
    expect((await strict.request('/', UPLOAD)).text).toContain('File too large')
  })

  test("Express's routes give their parameters and see a rewritten method", async () => {
    const answer = (req) => [req.method, req.input.param()]
    const site = await serve(ours({ rewriteMethod: true }), answer, '/users/:id')
    expect((await site.request('/users/7?id=1', { form: { _method: 'PUT' } })).json()).toEqual(['PUT', { id: '7' }])
  })

  test("Express's own error handler answers a 413 at once", async () => {
    const site = await serve(ours(), () => 'accepted')
    const reply = await site.request('/', { headers: { ...JSON_TYPE, 'content-length': 5 * MB }, body: '' })
    expect([reply.status, reply.text]).toEqual([413, expect.stringContaining('maxBodySize')])
  })
})
