import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { createReadStream } from 'node:fs'
import { IncomingMessage, ServerResponse } from 'node:http'
import http2 from 'node:http2'
import Module from 'node:module'
import { dirname } from 'node:path'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import Koa3 from 'koa'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expressHosts, hosts, koaHosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { after, answerWith, gate, leaveAt, openResponse, serveKoa, settled } from './fixtures/support.js'
import { fromExpress, toExpress } from './index.js'

const file = fileURLToPath(import.meta.url)
const pass = (_req, _res, next) => next()

describe('construction', () => {
  test.each([[[]], [[undefined]], [['/path', pass]], [[{}]], [[pass, { express: 1 }]], [[pass, { settings: 1 }]]])(
    'refuses %j',
    (args) => expect(() => fromExpress(...args)).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' })),
  )

  test('refuses a setting that Express refuses', () => {
    expect(() => fromExpress(pass, { settings: { etag: 'odd' } })).toThrow(/etag/)
  })

  test('names what to install when Express is missing', () => {
    const load = vi.spyOn(Module, '_load').mockImplementation((name) => {
      throw Object.assign(new Error(`Cannot find module '${name}'`), { code: 'MODULE_NOT_FOUND' })
    })
    onTestFinished(() => load.mockRestore())
    expect(() => fromExpress(pass)).toThrow(/npm install express/)
    expect(() => toExpress()).not.toThrow()
  })

  test('uses the installed Express, over HTTP/2 as well', async () => {
    const app = new Koa3().use(fromExpress((req, res) => res.status(201).json(req.query)))
    const server = http2.createServer(app.callback()).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const client = http2.connect(`http://127.0.0.1:${server.address().port}`)
    onTestFinished(() => client.close(() => server.close()))
    const stream = client.request({ ':path': '/?a=1' })
    const [headers] = await once(stream, 'response')
    expect([headers[':status'], await text(stream)]).toEqual([201, '{"a":"1"}'])
  })
})

// On the Express hosts, this is toExpress(fromExpress(…)).
const pairs = hosts.flatMap((host) =>
  expressHosts.map((guest) => ({ host, guest, name: `${guest.name} in ${host.name}` })),
)

describe.each(pairs)('$name', ({ host, guest: { express } }) => {
  const wrap = (...middleware) => fromExpress(...middleware, { express })
  const serve = (...use) => host.serve({ use })

  function logger() {
    const log = []
    const middleware = (ctx, next) =>
      next().then(
        () => log.push(ctx.status),
        (error) => log.push(error) && Promise.reject(error),
      )
    return { log, middleware }
  }

  describe('the Koa chain unwinds once', () => {
    test('on an answer after 20 ms, which skips later middleware', async () => {
      const [{ log, middleware }, later] = [logger(), vi.fn()]
      const deny = (_req, res, _next) => setTimeout(() => res.sendStatus(401), 20)
      const { request } = await serve(middleware, wrap(deny), later)
      expect(await request('/')).toMatchObject({ status: 401, text: 'Unauthorized' })
      expect([await settled(() => log.length), log, later.mock.calls]).toEqual([1, [401], []])
    })

    test('on a disconnect, whatever the middleware does afterwards', async () => {
      const [{ log, middleware }, later, arrived] = [logger(), vi.fn(), gate()]
      const { url, errors } = await serve(
        middleware,
        wrap((...args) => arrived.open(args)),
        later,
      )
      await leaveAt(url, arrived.opened)
      await expect.poll(() => log).toEqual([499])
      const [, res, next] = await arrived.opened
      next()
      res.json({ too: 'late' })
      expect([await settled(() => log.length), later.mock.calls, errors]).toEqual([1, [], []])
    })

    test.each([
      ['next()', pass],
      ['next() twice', (_req, _res, next) => next() || next()],
      ["next('route')", (_req, _res, next) => next('route')],
      ["next('router')", (_req, _res, next) => next('router')],
    ])('on %s', async (_name, handler) => {
      const [{ log, middleware }, later] = [logger(), vi.fn(answerWith('koa'))]
      const { request } = await serve(middleware, wrap(handler), later)
      expect(await request('/')).toMatchObject({ status: 200, text: 'koa' })
      expect([log, later.mock.calls.length]).toEqual([[200], 1])
    })

    const trouble = Object.assign(new Error('no'), { status: 403, expose: true })
    test.each([
      ['next(error)', (_req, _res, next) => next(trouble)],
      ['a rejection', () => Promise.reject(trouble)],
      [
        'a throw',
        () => {
          throw trouble
        },
      ],
    ])('on %s', async (_name, handler) => {
      const { log, middleware } = logger()
      const { request, errors } = await serve(middleware, wrap(handler))
      expect([await request('/'), log, errors]).toMatchObject([{ status: 403, text: 'no' }, [trouble], [trouble]])
    })

    test('on an answer followed by an error, which is only reported', async () => {
      const { request, errors } = await serve(
        after(),
        wrap((_req, res, next) => res.send('x') && next(trouble)),
      )
      expect(await request('/')).toMatchObject({ status: 200, text: 'x' })
      await expect.poll(() => errors).toEqual([trouble])
    })
  })

  test('an error after next(), as from a timeout, answers the client', async () => {
    const timeout = (_req, _res, next) => {
      setTimeout(next, 5, Object.assign(new Error('slow'), { status: 503 }))
      next()
    }
    const { request, errors } = await serve(wrap(timeout), () => new Promise(() => {}))
    expect([(await request('/')).status, errors.length]).toEqual([503, 1])
  })

  test.each([
    [
      'json',
      (req, res) =>
        res
          .cookie('a', 'b c')
          .status(201)
          .json([req.query, req.get('x-in'), req.path, req.ip]),
    ],
    ['redirect', (_req, res) => res.redirect(301, '/else where')],
    ['end', (_req, res) => res.set('Content-Length', '4').end('bare')],
    ['sendFile', (_req, res) => res.sendFile(file)],
    ['download', (_req, res) => res.download(file, 'a.txt')],
    ['format', (_req, res) => res.format({ json: () => res.send([]) })],
    ['a pipe', (_req, res) => Readable.from(['a', 'b']).pipe(res)],
    ['sendStatus', (_req, res) => res.sendStatus(204)],
  ])('%s answers as in plain Express', async (_name, handler) => {
    const servers = [await listen(express().use(handler)), await serve(after(), wrap(handler))]
    // An Express host has parsed the query already, in the way of its own version.
    const path = host.kind === 'koa' ? '/p?a=1&a=2&b[c]=3' : '/p?a=1&a=2'
    for (const method of ['GET', 'HEAD']) {
      const replies = servers.map(async ({ request }) => {
        const { status, headers, text } = await request(path, { method, headers: { 'x-in': 'v' } })
        return { status, text, headers: { ...headers, date: null, 'x-powered-by': null } }
      })
      const [plain, wrapped] = await Promise.all(replies)
      expect(wrapped).toEqual(plain)
    }
  })

  test("an unanswered request is still Koa's 404, and a status that was set is kept", async () => {
    const { request } = await serve(
      wrap((req, res, next) => (req.path === '/set' ? res.status(202) && next() : next())),
    )
    expect([(await request('/')).status, (await request('/set')).status]).toEqual([404, 202])
  })

  test("an earlier body stays on next(), and leaves no trace on Express's answer", async () => {
    const { request } = await serve(
      (ctx, next) => next(answerWith({ a: 'long body' })(ctx)),
      wrap((req, res, next) => (req.path === '/own' ? res.end('x') : next())),
    )
    expect(await request('/')).toMatchObject({ headers: { 'content-type': 'application/json; charset=utf-8' } })
    const own = await request('/own')
    expect([own.text, own.headers['content-type']]).toEqual(['x', undefined])
  })

  test('outer middleware can change the answer, which Express sees as sent', async () => {
    const seen = []
    const shout = after((ctx) => {
      ctx.cookies.set('koa', '1')
      ctx.body = String(ctx.body).toUpperCase()
    })
    const { request } = await serve(
      shout,
      wrap((_req, res) => {
        res.cookie('express', '1').send('quiet')
        setImmediate(() => seen.push(res.headersSent, res.writableEnded, res.finished))
      }),
    )
    const { text, headers } = await request('/')
    expect([text, headers['set-cookie'].length, seen]).toEqual(['QUIET', 2, [true, true, true]])
  })

  test('a throw after the answer replaces it, and releases its stream', async () => {
    const source = createReadStream(process.execPath)
    const { request } = await serve(
      after((ctx) => ctx.throw(503)),
      wrap((_req, res) => source.pipe(res.cookie('a', '1'))),
    )
    const { status, headers } = await request('/')
    expect([status, headers['set-cookie']]).toEqual([503, undefined])
    await expect.poll(() => source.closed).toBe(true)
  })

  test('an event stream starts at flushHeaders', async () => {
    let stream
    const { url } = await serve(
      after(),
      wrap((_req, res) => {
        stream = res
        res.flushHeaders()
      }),
    )
    const response = await openResponse(url)
    stream.write('data: 1\n\n')
    expect(String(await once(response, 'data'))).toBe('data: 1\n\n')
  })

  test('a slow client holds back a pipe', async () => {
    let made = 0
    function* chunks() {
      while (made++ < 600) yield Buffer.alloc(65536)
    }
    const { url } = await serve(wrap((_req, res) => Readable.from(chunks(), { objectMode: false }).pipe(res)))
    const response = await openResponse(url)
    expect(await settled(() => made)).toBeLessThan(300)
    await once(response.resume(), 'end')
    expect(made).toBeGreaterThan(600)
  })

  test('routers and whole apps answer, handle their own errors, and pass the rest on', async () => {
    const router = express.Router().get('/:id', (req, res) => res.json([req.baseUrl, req.params.id, req.originalUrl]))
    const app = express().set('json spaces', 1).use('/books', router)
    app.get('/fail', (_req, _res, next) => next(new Error('own')))
    app.use((error, _req, res, _next) => res.status(418).send(error.message))
    const urls = []
    const { request } = await serve(
      after((ctx) => urls.push(ctx.url)),
      wrap(app),
      answerWith('koa'),
    )
    expect((await request('/books/7?a')).text).toBe('[\n "/books",\n "7",\n "/books/7?a"\n]')
    expect([(await request('/fail')).text, (await request('/books/7/x')).text]).toEqual(['own', 'koa'])
    expect([urls, app.parent]).toEqual([['/books/7?a', '/fail', '/books/7/x'], undefined])
  })

  test('later Koa middleware inherits an async scope', async () => {
    const scope = new AsyncLocalStorage()
    const open = (_req, _res, next) => scope.run('inside', next)
    const { request } = await serve(wrap(open), (ctx) => answerWith(scope.getStore())(ctx))
    expect((await request('/')).text).toBe('inside')
  })

  test('a list may hold an error handler', async () => {
    const rescue = async (error, _req, res, _next) => res.status(400).send(error.message)
    const { request } = await serve(wrap([pass, () => Promise.reject(new Error('bad'))], rescue))
    expect(await request('/')).toMatchObject({ status: 400, text: 'bad' })
  })

  test("Express's helpers work in listeners after next()", async () => {
    const logged = gate()
    const log = (req, res, next) =>
      res.on('finish', () => logged.open([req.path, res.statusCode, res.get('x-a')])) && next()
    const { request } = await serve(wrap(log), (ctx) => Object.assign(ctx, { status: 201 }).set('X-A', 'b'))
    await request('/p')
    expect(await logged.opened).toEqual(['/p', 201, 'b'])
  })

  test('the body, the user, the session, locals and a rewritten URL reach Koa', async () => {
    const find = (req, res, next) => {
      Object.assign(req, { user: 'Ann', session: { id: 1 }, url: '/new?b=2' })
      res.locals.theme = 'dark'
      next()
    }
    const { request } = await serve(wrap(express.json()), wrap(find), (ctx) => {
      ctx.body = [ctx.request.body ?? 'unparsed', ctx.state.user, ctx.session, ctx.state.theme, ctx.path, ctx.query]
    })
    const rest = ['Ann', { id: 1 }, 'dark', '/new', { b: '2' }]
    expect((await request('/', { json: { a: 1 } })).json()).toEqual([{ a: 1 }, ...rest])
    if (host.kind === 'koa') expect((await request('/', { form: { a: 1 } })).json()).toEqual(['unparsed', ...rest])
  })

  test("Koa's body, params and session reach Express", async () => {
    const prepare = async (ctx, next) => {
      ctx.request.body = JSON.parse(await text(ctx.req))
      Object.assign(ctx, { params: { id: '7' }, session: { cart: 1 } })
      await next()
      ctx.set('X-Session', String(ctx.session))
    }
    const { request } = await serve(
      prepare,
      wrap(express.json(), (req, res) => {
        const seen = [req.body, req.params, req.session]
        req.session = null
        res.json(seen)
      }),
    )
    const reply = await request('/', { json: { a: 1 } })
    // On an Express host, each layer has params of its own.
    const params = host.kind === 'koa' ? { id: '7' } : {}
    expect([reply.json(), reply.headers['x-session']]).toEqual([[{ a: 1 }, params, { cart: 1 }], 'null'])
  })

  test.each([
    [false, {}, ['127.0.0.1', false]],
    [true, {}, ['203.0.113.9', true]],
    [true, { 'trust proxy': false }, ['127.0.0.1', false]],
  ])('with proxy = %s and the settings %j', async (proxy, settings, expected) => {
    const use = [fromExpress((req, res) => res.json([req.ip, req.secure]), { express, settings })]
    const headers = { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': 'https' }
    expect((await (await host.serve({ use, proxy })).request('/', { headers })).json()).toEqual(expected)
  })

  test('renders views with ctx.state', async () => {
    const settings = { views: `${dirname(file)}/fixtures` }
    const render = (req, res) => {
      req.app.engine('ts', (_path, { name }, done) => done(null, `Hello ${name}`))
      res.render('support.ts')
    }
    const name = (ctx, next) => next(Object.assign(ctx.state, { name: 'Ann' }))
    expect((await (await serve(name, fromExpress(render, { express, settings }))).request('/')).text).toBe('Hello Ann')
  })

  test('an app that uses toExpress works inside, whoever answers', async () => {
    const stamp = (name) =>
      after((ctx) => (ctx.path === `/${name}-fails` ? ctx.throw(503) : ctx.append('X-Order', `${name} ${ctx.body}`)))
    const app = express().use(toExpress(stamp('inner')))
    app.get(['/', '/inner-fails', '/outer-fails'], (_req, res) => res.send('express'))
    const { request, errors } = await serve(stamp('outer'), wrap(app), answerWith('koa'))
    expect(await request('/')).toMatchObject({
      text: 'express',
      headers: { 'x-order': 'inner express, outer express' },
    })
    const passed = await request('/none')
    expect([passed.text, passed.headers['x-order'].split(', ').sort()]).toEqual(['koa', ['inner koa', 'outer koa']])
    expect([(await request('/inner-fails')).status, (await request('/outer-fails')).status]).toEqual([503, 503])
    expect(errors).toHaveLength(2)
  })
})

describe.each(koaHosts)('$name', (host) => {
  test("Koa's req and res keep their prototypes and methods", async () => {
    const seen = []
    const look = after(({ req, res }) => {
      seen.push(Object.getPrototypeOf(req) === IncomingMessage.prototype, res.json === undefined)
      seen.push(Object.getPrototypeOf(res) === ServerResponse.prototype, res.end === ServerResponse.prototype.end)
    })
    const { request } = await serveKoa(host.Koa, [look, fromExpress(pass), fromExpress((_req, res) => res.send('x'))])
    await request('/')
    expect(seen).toEqual([true, true, true, true])
  })
})
