import { once } from 'node:events'
import { createReadStream, readFileSync } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { createGunzip, gunzipSync } from 'node:zlib'
import compression from 'compression'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expressHosts } from '../../../test/support/hosts.js'
import { after, answerWith, gate, leaveAt, openResponse, serveExpress, settled } from './fixtures/support.js'
import { toExpress } from './index.js'

const file = fileURLToPath(import.meta.url)
const gzip = { 'accept-encoding': 'gzip' }

describe.each(expressHosts)('$name', ({ express }) => {
  const serve = (...stack) => serveExpress(express, (app) => app.use(stack))

  describe('what Koa sees', () => {
    test.each([
      ['res.json', (res) => res.status(201).json([1]), [201, 'application/json', 'bytes']],
      ['res.end', (res) => res.end('x'), [200, '', 'bytes']],
      ['an empty res.end', (res) => res.end(), [200, '', 'bytes']],
      ['res.writeHead and end', (res) => res.writeHead(202, { 'content-type': 'a/b' }).end('x'), [202, 'a/b', 'bytes']],
      ['res.redirect', (res) => res.redirect('/x'), [302, 'text/plain', 'bytes']],
      ['res.write', (res) => res.write('x') && res.end(), [200, '', 'stream']],
      ['a pipe', (res) => Readable.from(['x']).pipe(res), [200, '', 'stream']],
      ['a 204', (res) => res.sendStatus(204), [204, '', undefined]],
    ])('of %s', async (_name, handler, expected) => {
      let seen
      const kind = (body) => (Buffer.isBuffer(body) ? 'bytes' : body instanceof Readable ? 'stream' : body)
      const look = after((ctx) => {
        seen = [ctx.status, ctx.type, kind(ctx.body)]
      })
      const reply = await (await serve(toExpress(look), (_req, res) => handler(res))).request('/')
      expect(seen).toEqual(expected)
      expect([reply.status, reply.headers['content-type']?.split(';')[0] ?? '']).toEqual(expected.slice(0, 2))
    })

    const replacements = [
      ['text', answerWith('new'), 200, 'new'],
      ['JSON', answerWith({ a: 1 }), 200, '{"a":1}'],
      ['another stream', (ctx) => answerWith(Readable.from(['n', 'ew']))(ctx), 200, 'new'],
      ['a web stream', (ctx) => Object.assign(ctx, { body: new Blob(['new']).stream(), length: 3 }), 200, 'new'],
      [
        'a Response',
        (ctx) => Object.assign(ctx, { body: new Response('new', { status: 201 }), length: 3 }),
        201,
        'new',
      ],
      ['a 304', (ctx) => Object.assign(ctx, { status: 304 }), 304, ''],
      ['nothing', answerWith(null), 204, ''],
    ]

    test.each(replacements)('an answer can be replaced by %s', async (_name, replace, status, text) => {
      const { request, errors } = await serve(toExpress(after(replace)), (req, res) =>
        req.path === '/file' ? res.sendFile(file) : res.send('the old page'),
      )
      expect(await request('/')).toMatchObject({ status, text })
      expect(await request('/file')).toMatchObject({ status, text })
      expect(errors).toEqual([])
    })

    test.each(replacements)('a stream that is replaced by %s is released', async (_name, replace, status, text) => {
      const source = createReadStream(process.execPath)
      const { request } = await serve(toExpress(after(replace)), (_req, res) => source.pipe(res))
      expect(await request('/')).toMatchObject({ status, text })
      await expect.poll(() => source.closed).toBe(true)
    })

    test('a source that others read too is left open', async () => {
      const feed = new PassThrough().on('data', () => {})
      const closed = gate()
      const { request } = await serve(toExpress(after(answerWith('new'))), (_req, res) => {
        feed.pipe(res).on('close', closed.open)
        feed.write('event')
      })
      await Promise.all([request('/'), closed.opened])
      expect(feed.destroyed).toBe(false)
    })

    test('middleware can read the stream and send it on', async () => {
      const measure = after(async (ctx) => answerWith(await text(ctx.body))(ctx))
      const { request } = await serve(toExpress(measure), (_req, res) => res.sendFile(file))
      expect((await request('/')).text).toBe(readFileSync(file, 'utf8'))
    })

    test('middleware can take the answer over with ctx.respond = false', async () => {
      const own = after((ctx) => {
        ctx.respond = false
        setImmediate(() => ctx.body.pipe(ctx.res))
      })
      const { request } = await serve(toExpress(own), (_req, res) => Readable.from(['a', 'b']).pipe(res))
      expect((await request('/')).text).toBe('ab')
    })
  })

  describe('what Express sees', () => {
    test('the answer as sent, while Koa is still at work', async () => {
      const [seen, looked] = [[], gate()]
      const hold = after(async (ctx) => {
        ctx.status = 202
        await looked.opened
        seen.push(['koa', ctx.headerSent, ctx.writable])
      })
      const { request } = await serve(toExpress(hold), (_req, res) => {
        seen.push(['before', res.headersSent, res.writableEnded, res.finished])
        res.send('x')
        seen.push(['after', res.headersSent, res.writableEnded, res.finished])
        setTimeout(() => looked.open(seen.push(['later', res.headersSent, res.writableEnded])), 20)
      })
      expect((await request('/')).status).toBe(202)
      expect(seen).toEqual([
        ['before', false, false, false],
        ['after', true, true, true],
        ['later', true, true],
        ['koa', false, true],
      ])
    })

    test('a second answer throws, and the first one arrives whole', async () => {
      const { request, errors } = await serve(toExpress(after()), (_req, res) => {
        res.send('first')
        res.status(500).send('second, and longer')
      })
      expect(await request('/')).toMatchObject({ status: 200, text: 'first' })
      expect(errors).toMatchObject([{ code: 'ERR_HTTP_HEADERS_SENT' }])
    })

    test('an error in the middle of a stream cuts the connection', async () => {
      const { request } = await serve(toExpress(after()), (_req, res, next) => res.write('x') && next(new Error('no')))
      await expect(request('/')).rejects.toMatchObject({ code: 'ECONNRESET' })
    })

    test('callbacks and events come once and in order; output after the end is refused', async () => {
      const log = []
      const { request } = await serve(toExpress(after()), (_req, res) => {
        res.on('finish', () => log.push('finish')).on('close', () => log.push('close'))
        res.write('61', 'hex', () => {
          log.push('written')
          res.end('b', () => log.push('ended')).end()
          res.write('c', (error) => log.push(error.code))
        })
      })
      expect((await request('/')).text).toBe('ab')
      await expect.poll(() => log).toEqual(['written', 'ERR_STREAM_WRITE_AFTER_END', 'finish', 'ended', 'close'])
    })

    test.each([
      ['ERR_INVALID_ARG_TYPE', (res) => res.end(5)],
      ['ERR_STREAM_NULL_VALUES', (res) => res.write(null)],
      ['ERR_HTTP_INVALID_STATUS_CODE', (res) => res.writeHead(42)],
      ['ERR_INVALID_ARG_VALUE', (res) => res.writeHead(200, ['x-odd'])],
      ['ERR_INVALID_CHAR', (res) => res.writeHead(200, { 'x-a': 'a\nb' })],
    ])('a wrong call throws %s, and the error handler can answer', async (code, handler) => {
      const { request, errors } = await serve(toExpress(after()), (_req, res) => handler(res))
      expect((await request('/')).status).toBe(500)
      expect(errors).toMatchObject([{ code }])
    })

    test('trailers arrive, unless the body is replaced', async () => {
      const replace = after((ctx) => ctx.path === '/replaced' && answerWith('new')(ctx))
      const { url, request } = await serve(toExpress(replace), (_req, res) => {
        res.writeHead(200, { Trailer: 'X-Sum' }).write('a')
        res.addTrailers({ 'X-Sum': '97' })
        res.end()
      })
      const response = await openResponse(url)
      expect([await text(response), response.trailers]).toEqual(['a', { 'x-sum': '97' }])
      expect((await request('/replaced')).text).toBe('new')
    })

    test('a server that closes waits for a held answer', async () => {
      const { request, server } = await serve(toExpress(after(() => void server.close())), (_req, res) => res.send('x'))
      expect((await request('/')).text).toBe('x')
    })
  })

  const through = after((ctx) => answerWith(ctx.body.pipe(new PassThrough()))(ctx))
  const stacks = [
    ['the adapter', () => [toExpress(after())]],
    ['a transform in Koa', () => [toExpress(through)]],
    ['compression, then the adapter', () => [compression({ level: 0 }), toExpress(after())]],
    ['the adapter, then compression', () => [toExpress(after()), compression({ level: 0 })]],
    ['compression between adapters', () => [toExpress(after()), compression({ level: 0 }), toExpress(through)]],
  ]
  const decoded = (response) => (response.headers['content-encoding'] ? response.pipe(createGunzip()) : response)

  describe.each(stacks)('streams behind %s', (_name, stack) => {
    test('events arrive one by one', async () => {
      let stream
      const { url } = await serve(...stack(), (_req, res) => {
        stream = res.type('text/event-stream')
        res.flushHeaders()
      })
      const events = decoded(await openResponse(url, gzip))[Symbol.asyncIterator]()
      for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
        stream.write(event)
        stream.flush?.()
        expect(String((await events.next()).value)).toBe(event)
      }
      stream.end()
      expect((await events.next()).done).toBe(true)
    })

    test.each([
      ['pipe', (chunks, res) => Readable.from(chunks, { objectMode: false }).pipe(res)],
      ['pipeline', (chunks, res) => pipeline(chunks, res)],
    ])('a slow client holds back a %s', async (_kind, write) => {
      const [chunk, total] = [Buffer.alloc(65536, 'a'), 600]
      let made = 0
      function* chunks() {
        while (made++ < total) yield chunk
      }
      const warn = vi.spyOn(process, 'emitWarning')
      onTestFinished(() => warn.mockRestore())
      const { url } = await serve(...stack(), (_req, res) => write(chunks(), res.type('text')))
      const response = await openResponse(url, gzip)
      expect(await settled(() => made)).toBeLessThan(total / 2)
      let size = 0
      for await (const part of decoded(response)) size += part.length
      expect([size, warn.mock.calls]).toEqual([total * chunk.length, []])
    })

    test("a writer that waits for 'drain' finishes", async () => {
      const { url } = await serve(...stack(), (_req, res) => {
        let left = 8
        const write = () => (left-- > 0 ? res.write(Buffer.alloc(200_000)) && write() : res.end())
        res.type('text').addListener('drain', write)
        write()
      })
      expect(await text(decoded(await openResponse(url, gzip)))).toHaveLength(8 * 200_000)
    })

    test('a client that leaves ends the pipeline', async () => {
      const [source, ended] = [new PassThrough(), gate()]
      const { url, errors } = await serve(...stack(), (_req, res) => {
        res.type('text').flushHeaders()
        pipeline(source, res).catch(ended.open)
      })
      ;(await openResponse(url, gzip)).destroy()
      expect(await ended.opened).toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' })
      expect([source.destroyed, errors]).toEqual([true, []])
    })
  })

  test('each side of compression sees its own bytes, whoever answers', async () => {
    const page = 'a'.repeat(5000)
    const seen = []
    const look = after((ctx) => seen.push(ctx.response.get('content-encoding') || String(ctx.body)))
    const fromKoa = (ctx, next) => (ctx.path === '/koa' ? answerWith(page)(ctx) : next())
    const { request } = await serve(toExpress(look), compression(), toExpress(look, fromKoa), (_req, res) =>
      res.send(page),
    )
    for (const path of ['/express', '/koa']) {
      expect(String(gunzipSync((await request(path, { headers: gzip })).bytes))).toBe(page)
    }
    expect(seen).toEqual([page, 'gzip', page, 'gzip'])
  })

  test('Express middleware hears the head once, before or after the adapter', async () => {
    const heard = []
    const listener = (name) => (_req, res, next) => {
      const { writeHead } = res
      res.writeHead = (...args) => heard.push(`${name} ${res.get('x-koa')}`) && writeHead.apply(res, args)
      next()
    }
    const adapter = toExpress(after((ctx) => ctx.set('X-Koa', 'set')))
    const { request } = await serve(listener('before'), adapter, listener('after'), (_req, res) => res.send('x'))
    await request('/')
    expect(heard).toEqual(['after undefined', 'before set'])
  })

  describe('a client that leaves', () => {
    test('before the answer unwinds each adapter once, and the late answer harms nothing', async () => {
      const [log, arrived] = [[], gate()]
      const layer = (name) => toExpress(after((ctx) => log.push(`${name} ${ctx.status} ${ctx.writable}`)))
      const { url, errors } = await serve(layer('a'), layer('b'), (_req, res) => arrived.open(res))
      await leaveAt(url, arrived.opened)
      await expect.poll(() => log).toHaveLength(2)
      ;(await arrived.opened).json({ too: 'late' })
      expect([await settled(() => log.length), log, errors]).toEqual([2, ['b 499 false', 'a 499 false'], []])
    })

    test('while an inner adapter is at work unwinds in order', async () => {
      const [log, arrived] = [[], gate()]
      const slow = async (ctx, next) => {
        arrived.open()
        await once(ctx.res, 'close')
        await next()
        log.push('inner')
      }
      const { url } = await serve(toExpress(after(() => log.push('outer'))), toExpress(slow), () => {})
      await leaveAt(url, arrived.opened)
      await expect.poll(() => log).toEqual(['inner', 'outer'])
    })
  })
})
