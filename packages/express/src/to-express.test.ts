import { AsyncLocalStorage } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { markPrivate } from '@onionkit/core/internal'
import { createSession } from 'koa-session'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expressHosts } from '../../../test/support/hosts.js'
import { after, answerWith, serveExpress } from './fixtures/support.js'
import { koaOf, toExpress } from './index.js'

test('refuses what is not Koa middleware, and an app that is not Express', () => {
  for (const wrong of [undefined, 'text', {}, [null], (_req, _res, _next) => {}]) {
    expect(() => toExpress(wrong)).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' }))
  }
  expect(() => koaOf({})).toThrow(/an Express application/)
  expect(() => toExpress()({}, {}, () => {})).toThrow(expect.objectContaining({ code: 'E_NOT_EXPRESS' }))
})

describe.each(expressHosts)('$name', ({ express }) => {
  const serve = (setup) => serveExpress(express, setup)
  const hello = (_req, res) => res.send('hello')

  describe('mounting', () => {
    test.each([
      ['calls next()', (ctx, next) => next(ctx.set('X-Koa', '1'))],
      ['returns without an answer', (ctx) => ctx.set('X-Koa', '1')],
    ])('a request reaches the route, with earlier headers kept, when middleware %s', async (_name, middleware) => {
      const { request } = await serve((app) => {
        app.use((_req, res, next) => res.set('X-Express', '1') && next())
        app.use(toExpress(after((ctx) => ctx.set('X-Seen', String(ctx.body).slice(0, 5)))), toExpress(middleware))
        app.get('/', hello)
      })
      expect(await request('/')).toMatchObject({
        status: 200,
        text: 'hello',
        headers: { 'x-express': '1', 'x-koa': '1', 'x-seen': 'hello' },
      })
      expect(await request('/none')).toMatchObject({ status: 404, text: expect.stringContaining('Cannot GET /none') })
    })

    test('an answer from Koa, even a bare 404, stops the request', async () => {
      const route = vi.fn(hello)
      const { request } = await serve((app) =>
        app.use(
          toExpress((ctx) => Object.assign(ctx, { status: 404 })),
          route,
        ),
      )
      expect(await request('/')).toMatchObject({ status: 404, text: 'Not Found' })
      expect(route).not.toHaveBeenCalled()
    })

    test('adapters on the app, a router and a route form one onion with one context and one interceptor', async () => {
      const [log, contexts, ends] = [[], new Set(), new Set()]
      const layer = (name) => async (ctx, next) => {
        contexts.add(ctx)
        log.push(`${name} ${ctx.path} ${ctx.originalUrl} ${ctx.params.id}`)
        await next()
        log.push(`${name} ${ctx.path} ${ctx.url} ${ctx.params.id}`)
      }
      const note = (_req, res, next) => ends.add(res.end) && next()
      const { request } = await serve((app) => {
        const router = express.Router().use(toExpress([layer('router')]), note)
        router.get('/:id', toExpress(layer('route')), note, (req, res) => contexts.add(req.ctx) && res.send(req.url))
        app.use(toExpress(layer('app')), note).use('/books', router)
      })
      expect((await request('/books/7?a=1')).text).toBe('/7?a=1')
      expect(log).toEqual([
        'app /books/7 /books/7?a=1 undefined',
        'router /7 /books/7?a=1 undefined',
        'route /7 /books/7?a=1 7',
        'route /7 /7?a=1 7',
        'router /7 /7?a=1 7',
        'app /books/7 /books/7?a=1 7',
      ])
      expect([contexts.size, ends.size]).toEqual([1, 1])
    })

    test.each(['route', 'router'])("next('%s') moves on inside the same onion", async (signal) => {
      const { request } = await serve((app) => {
        const adapter = toExpress(after((ctx) => ctx.set('X-Seen', String(ctx.body))))
        app.use(express.Router().get('/', adapter, (_req, _res, next) => next(signal)))
        app.get('/', hello)
      })
      expect(await request('/')).toMatchObject({ text: 'hello', headers: { 'x-seen': 'hello' } })
    })

    test('a rewritten path routes in Express', async () => {
      const rewrite = (ctx, next) => next(Object.assign(ctx, { path: '/new' }))
      const { request } = await serve((app) => app.use(toExpress(rewrite)).get('/new', (req, res) => res.send(req.url)))
      expect((await request('/old?a=1')).text).toBe('/new?a=1')
    })

    test('a body set before next() stands unless a route answers', async () => {
      const fallback = (ctx, next) => next(Object.assign(ctx, { body: { from: 'koa' } }))
      const { request } = await serve((app) => app.use(toExpress(fallback)).get('/', (_req, res) => res.end('route')))
      const [routed, kept] = [await request('/'), await request('/none')]
      expect([routed.status, routed.text, routed.headers['content-type']]).toEqual([200, 'route', undefined])
      expect([kept.status, kept.json()]).toEqual([200, { from: 'koa' }])
      expect(kept.headers['content-type']).toMatch('json')
      expect(kept.headers['content-security-policy']).toBeUndefined()
    })

    test('a status set before the route, by either side, is kept', async () => {
      const { request } = await serve((app) => {
        app.get(
          '/koa',
          toExpress((ctx, next) => next(Object.assign(ctx, { status: 202 }))),
          hello,
        )
        app.get('/express', (_req, res, next) => res.status(203) && next(), toExpress(after()), hello)
      })
      expect([(await request('/koa')).status, (await request('/express')).status]).toEqual([202, 203])
    })

    test('handlers and later adapters inherit an async scope', async () => {
      const scope = new AsyncLocalStorage()
      const { request } = await serve((app) => {
        app.use(
          toExpress((ctx, next) => scope.run(ctx.query.id, next)),
          express.json(),
        )
        app.use(toExpress(after((ctx) => ctx.set('X-Id', scope.getStore()))))
        app.post('/', (_req, res) => setTimeout(() => res.send(scope.getStore()), 5))
      })
      const ids = ['a', 'b', 'c']
      const replies = await Promise.all(ids.map((id) => request(`/?id=${id}`, { json: {} })))
      expect(replies.map(({ text, headers }) => text + headers['x-id'])).toEqual(['aa', 'bb', 'cc'])
    })

    test('middleware that is reached after the answer runs, and the answer leaves once', async () => {
      const reached = vi.fn((_ctx, next) => next())
      const { request, errors } = await serve((app) => {
        app.use(toExpress(after()), (_req, res, next) => res.send('first') && next(), toExpress(reached))
      })
      expect([(await request('/')).text, reached.mock.calls.length, errors]).toEqual(['first', 1, []])
    })

    test('a timeout answers while Koa middleware is stuck', async () => {
      const { request } = await serve((app) => {
        app.use((_req, res, next) => setTimeout(() => res.status(503).send('timed out'), 10) && next())
        app.use(
          toExpress(after()),
          toExpress(() => new Promise(() => {})),
        )
      })
      expect(await request('/')).toMatchObject({ status: 503, text: 'timed out' })
    })

    test.each([
      ['answers', (ctx) => Object.assign(ctx, { status: 503 })],
      ['throws', (ctx) => ctx.throw(503)],
    ])('a timeout in Koa %s while the handler is stuck', async (_name, giveUp) => {
      const timeout = (ctx, next) => Promise.race([next(), sleep(10).then(() => giveUp(ctx))])
      const { request } = await serve((app) => app.use(toExpress(timeout), toExpress(after()), () => {}))
      expect((await request('/')).status).toBe(503)
    })

    test("middleware that forgets to await next() does not cut off the handler's answer", async () => {
      const { request } = await serve((app) => {
        app.use(
          toExpress((_ctx, next) => void next()),
          (req, res) => setTimeout(hello, 10, req, res),
        )
      })
      expect((await request('/')).text).toBe('hello')
    })

    test('after ctx.flushHeaders(), next() still waits for the handler', async () => {
      const log = []
      const early = async (ctx, next) => {
        ctx.status = 200
        ctx.flushHeaders()
        await next()
        log.push('koa')
      }
      const { request } = await serve((app) => {
        app.use(toExpress(early), (_req, res) => setTimeout(() => log.push('handler') && res.end('done'), 10))
      })
      expect([(await request('/')).text, log]).toEqual(['done', ['handler', 'koa']])
    })
  })

  describe('the context', () => {
    test('shares the body and the state with Express, both ways', async () => {
      const { request } = await serve((app) => {
        const edit = (ctx, next) => {
          ctx.request.body = { was: ctx.request.body }
          ctx.state.user = 'Ann'
          return next().then(() => ctx.set('X-Local', ctx.state.late))
        }
        app.use(express.json(), toExpress(edit), (req, res) => {
          res.locals.late = 'yes'
          res.json([req.body, res.locals.user])
        })
      })
      const reply = await request('/', { json: { a: 1 } })
      expect([reply.json(), reply.headers['x-local']]).toEqual([[{ was: { a: 1 } }, 'Ann'], 'yes'])
    })

    test("leaves the app's own view variables alone", async () => {
      const features = (ctx, next) => next(Object.assign(ctx, { lang: { t: () => 'ours' }, session: {} }))
      const { request } = await serve((app) => {
        app.locals.flash = 'theirs'
        app.use((_req, res, next) => Object.assign(res.locals, { lang: 'theirs' }) && next(), toExpress(features))
        app.use((_req, res) => res.json([res.locals.lang, res.locals.t(), 'flash' in res.locals]))
      })
      expect((await request('/')).json()).toEqual(['theirs', 'ours', false])
    })

    test('markPrivate holds against what the handler sets, and works after the answer', async () => {
      const handler = (_req, res) => res.set('Cache-Control', 'public, max-age=60').send('x')
      const { request } = await serve((app) => {
        app.get(
          '/before',
          toExpress((ctx, next) => next(markPrivate(ctx))),
          handler,
        )
        app.get('/after', toExpress(after(markPrivate)), handler)
      })
      for (const path of ['/before', '/after']) {
        expect((await request(path)).headers['cache-control']).toBe('private, max-age=60')
      }
    })

    const forwarded = {
      host: 'inner.test:81',
      'x-forwarded-for': '203.0.113.9, 10.0.0.2',
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'outer.test:8443',
    }
    const direct = ['127.0.0.1', [], 'http', false, 'inner.test:81']
    const proxied = (...ips) => [ips[0], ips, 'https', true, 'outer.test:8443']

    test.each([
      [false, direct],
      ['192.168.0.0/16', direct],
      [true, proxied('203.0.113.9', '10.0.0.2')],
      [1, proxied('10.0.0.2')],
      ['loopback', proxied('10.0.0.2')],
      [['loopback', '10.0.0.0/8'], proxied('203.0.113.9', '10.0.0.2')],
      [(_address, hop) => hop === 0, proxied('10.0.0.2')],
    ])('follows trust proxy = %s', async (trust, expected) => {
      const { request } = await serve((app) => {
        app.set('trust proxy', trust)
        app.use(toExpress((ctx) => answerWith([ctx.ip, ctx.ips, ctx.protocol, ctx.secure, ctx.host])(ctx)))
      })
      expect((await request('/', { headers: forwarded })).json()).toEqual(expected)
    })

    test('sets secure, signed cookies behind a trusted proxy, beside those of res.cookie', async () => {
      const { request } = await serve((app) => {
        app.set('trust proxy', 'loopback').set('keys', ['secret'])
        app.use(toExpress(after((ctx) => ctx.cookies.set('koa', '1', { secure: true, signed: true }))))
        app.use((_req, res) => res.cookie('express', '1').end())
      })
      const { headers } = await request('/', { headers: forwarded })
      expect(headers['set-cookie']).toEqual([
        'express=1; Path=/',
        expect.stringMatching(/^koa=1;.*secure/),
        expect.stringMatching(/^koa\.sig=.*secure/),
      ])
    })
  })

  describe('koaOf', () => {
    test('serves middleware that needs the app, in mounted apps too', async () => {
      const { visitor } = await serve((app) => {
        koaOf(app).keys = ['secret']
        const shop = express().use(toExpress(createSession({}, koaOf(app))))
        shop.get('/', (req, res) => res.json(Object.assign(req.session, { views: (req.session.views ?? 0) + 1 }).views))
        app.use('/shop', shop)
      })
      const { request } = visitor()
      expect([(await request('/shop')).json(), (await request('/shop')).json()]).toEqual([1, 2])
    })

    test('is separate for each app', () => {
      const [one, two] = [express(), express()]
      expect(koaOf(one)).toBe(koaOf(one))
      expect(koaOf(one)).not.toBe(koaOf(two))
    })

    test('reported errors are logged until somebody listens', async () => {
      const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
      onTestFinished(() => logged.mockRestore())
      const trouble = new Error('the store is down')
      const { app, request, errors } = await serve((app) => {
        app.use(toExpress(after((ctx) => ctx.app.emit('error', trouble, ctx))), hello)
      })
      expect((await request('/')).text).toBe('hello')
      const heard = []
      koaOf(app).on('error', (error, ctx) => heard.push([error, ctx.path]))
      await request('/again')
      expect([logged.mock.calls, heard, errors]).toEqual([[[trouble]], [[trouble, '/again']], []])
    })
  })
})
