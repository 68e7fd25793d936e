import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import compression from 'compression'
import expressSession from 'express-session'
import multer from 'multer'
import { authRedirect, intended, login, logout } from 'onionkit/auth'
import { requestCache } from 'onionkit/cache'
import { cors } from 'onionkit/cors'
import { fromExpress, toExpress } from 'onionkit/express'
import { formToken } from 'onionkit/form-token'
import { lang } from 'onionkit/lang'
import { request as input } from 'onionkit/request'
import { handler, json } from 'onionkit/response'
import { session, sessionOf } from 'onionkit/session'
import { memoryStore } from 'onionkit/store'
import { describe, expect, test, vi } from 'vitest'
import { serveExpress, serveKoa } from '../../packages/express/src/fixtures/support.js'
import { expressHosts, koaHosts } from '../support/hosts.js'
import { localPassport, tokenIn, upload } from './support.js'

const file = fileURLToPath(import.meta.url)
const view = fileURLToPath(new URL('fixtures/page.view', import.meta.url))
const keys = ['a key that is long enough for signing cookies']
const packs = { en: { hello: 'Hello' }, fr: { hello: 'Bonjour' } }
const html = { headers: { accept: 'text/html' } }
const awaited = (route) => (req, res, next) => route(req, res).catch(next)

/** A store that takes 20 ms over each write, and fails them while `broken` is set. */
function slowStore() {
  const state = { broken: false }
  const store = new Proxy(memoryStore(), {
    get(target, name) {
      if (!['set', 'add', 'update'].includes(name)) return target[name]?.bind?.(target) ?? target[name]
      return async (...args) => {
        await new Promise((resolve) => setTimeout(resolve, 20))
        if (state.broken) throw new Error('the store is down')
        return target[name](...args)
      }
    },
  })
  return Object.assign(state, { store })
}

const answers = {
  json: (res) => res.json({ a: 1 }),
  render: (res) => res.render(view, { print: () => 'page' }),
  sendFile: (res) => res.sendFile(file),
  redirect: (res) => res.redirect(301, '/next'),
  write: (res) => res.write('a') && setImmediate(() => res.end('b')),
}

describe.each(expressHosts)('$name', ({ express }) => {
  const serve = (setup) =>
    serveExpress(express, (app) => setup(app.engine('view', (_path, locals, done) => done(null, locals.print(locals)))))

  describe.each(Object.entries(answers))('a handler that answers with %s', (_name, answer) => {
    test('has its session saved before the client hears of it, or fails with a 500', async () => {
      const slow = slowStore()
      const { visitor, errors } = await serve((app) => {
        app.use(toExpress(cors({ origin: 'https://a.test' })), toExpress(session({ keys, store: slow.store })))
        app.get('/read', (req, res) => res.json(req.session.cart ?? null))
        app.get('/', (req, res) => Object.assign(req.session, { cart: 3 }) && answer(res))
      })
      const { request } = visitor()
      await request('/')
      expect((await request('/read')).json()).toBe(3)

      slow.broken = true
      const { status, headers } = await visitor().request('/', { headers: { origin: 'https://a.test' } })
      expect([status, headers['set-cookie'], headers.location]).toEqual([500, undefined, undefined])
      expect([headers['access-control-allow-origin'], errors.length]).toEqual(['https://a.test', 1])
    })

    test('is cached, beside a session that it does not use', async () => {
      const route = vi.fn((_req, res) => answer(res.set('Cache-Control', 'max-age=60')))
      const { request } = await serve((app) => {
        app.use(toExpress(requestCache()), toExpress(session({ keys })), toExpress(formToken())).get('/', route)
      })
      const [first, second] = [await request('/'), await request('/')]
      expect(second).toMatchObject({ text: first.text, headers: { 'cache-status': expect.stringContaining('hit') } })
      expect([second.headers['content-type'], route.mock.calls.length]).toEqual([first.headers['content-type'], 1])
    })
  })

  test.each(['before', 'after'])('the cache serves each client its encoding, with compression %s it', async (place) => {
    const stack = [compression(), toExpress(requestCache({ ttl: 60 }))]
    const route = vi.fn((_req, res) => res.type('text').send(readFileSync(file)))
    const { request } = await serve((app) => app.use(place === 'before' ? stack : stack.reverse(), route))
    for (let round = 0; round < 3; round++) {
      const zipped = await request('/', { headers: { 'accept-encoding': 'gzip' } })
      expect(String(gunzipSync(zipped.bytes))).toBe(readFileSync(file, 'utf8'))
      expect((await request('/')).text).toBe(readFileSync(file, 'utf8'))
    }
    expect(route.mock.calls.length).toBeLessThanOrEqual(2)
  })

  test.each(['before', 'after'])("the cache never stores express-session's cookie, mounted %s it", async (place) => {
    const stack = [
      expressSession({ secret: 's', resave: false, saveUninitialized: false }),
      toExpress(requestCache({ ttl: 60 })),
    ]
    let visits = 0
    const { visitor } = await serve((app) => {
      app.use(place === 'before' ? stack : stack.reverse(), (req, res) =>
        res.json(Object.assign(req.session, { n: ++visits }).n),
      )
    })
    expect([(await visitor().request('/')).json(), (await visitor().request('/')).json()]).toEqual([1, 2])
  })

  test('assigning req.session replaces or ends the session', async () => {
    const { visitor } = await serve((app) => {
      app.use(toExpress(session({ keys })), express.json())
      app.post('/', (req, res) => Object.assign(req, { session: req.body.session }) && res.end())
      app.get('/', (req, res) => res.json(req.session))
    })
    const { request, cookies } = visitor()
    await request('/', { json: { session: { a: 1 } } })
    expect((await request('/')).json()).toEqual({ a: 1 })
    await request('/', { json: { session: null } })
    expect([(await request('/')).json(), cookies.size]).toEqual([{}, 0])
  })

  test("an error handler's flash message is saved, also after a throw from Koa", async () => {
    const { visitor } = await serve((app) => {
      app.use(toExpress(session({ keys, store: slowStore().store })), toExpress(formToken()))
      app.get('/', (_req, res) => res.json(res.locals.flash))
      app.post('/', (_req, _res, next) => next(Object.assign(new Error('taken'), { status: 409 })))
      app.get('/token', (req, res) => res.send(req.formToken.value()))
      app.use((error, req, res, _next) => {
        sessionOf(req.ctx).flash('status', error.status)
        res.redirect('/')
      })
    })
    const { request } = visitor()
    await request('/', { json: {} })
    expect((await request('/')).json()).toEqual({ status: 403 })
    await request('/', { json: {}, headers: { 'x-csrf-token': (await request('/token')).text } })
    expect((await request('/')).json()).toEqual({ status: 409 })
  })

  test('views get the language, the token and flash data, and only their use makes a page private', async () => {
    const { visitor } = await serve((app) => {
      app.use(toExpress(session({ keys }), lang({ packs }), formToken()))
      app.get('/public', (_req, res) => res.render(view, { print: ({ t, lang }) => `${t('hello')} ${lang.locale}` }))
      app.get('/switch', (req, res) => req.lang.use('fr') && res.render(view, { print: ({ t }) => t('hello') }))
      app.get('/flash', (_req, res) => res.render(view, { print: ({ flash }) => String(flash.note) }))
      app.get('/form', (_req, res) => res.render(view, { print: ({ formToken }) => formToken.field() }))
      app.post('/form', (req, res) => res.redirect(303, sessionOf(req.ctx).flash('note', 'saved') ?? '/flash'))
    })
    const { request } = visitor()
    const seen = async (path, options) => {
      const { text, headers } = await request(path, options)
      return [text, headers['cache-control']]
    }
    expect(await seen('/public', { headers: { 'accept-language': 'fr' } })).toEqual(['Bonjour fr', undefined])
    expect([await seen('/switch'), await seen('/public')]).toEqual([
      ['Bonjour', undefined],
      ['Hello en', undefined],
    ])
    const [form, privacy] = await seen('/form')
    expect(privacy).toMatch('private')
    expect((await request('/form', { json: {}, headers: { 'x-csrf-token': tokenIn(form) } })).status).toBe(303)
    expect(await seen('/flash')).toEqual(['saved', expect.stringContaining('private')])
  })

  describe.each([
    ['our session', () => toExpress(session({ keys, store: memoryStore() }))],
    ['express-session', () => expressSession({ secret: 'secret', resave: false, saveUninitialized: false })],
  ])('over %s', (_name, sessions) => {
    test('the guard, login and the form token work under a mounted router', async () => {
      const { visitor } = await serve((app) => {
        app.use(toExpress(lang({ packs })), sessions(), express.urlencoded({ extended: false }), toExpress(formToken()))
        app.use(
          '/admin',
          express
            .Router()
            .use(toExpress(authRedirect()))
            .get('/orders', (req, res) => res.json(req.session.user)),
        )
        app.get('/login', (req, res) => res.send(req.formToken.field()))
        app.post(
          '/login',
          awaited((req, res) => login(req.ctx, { id: 7 }).then(() => res.redirect(intended(req.ctx)))),
        )
        app.get(
          '/logout',
          awaited((req, res) => logout(req.ctx).then(() => res.end())),
        )
      })
      const { request, cookies } = visitor()
      expect((await request('/admin/orders?page=2', html)).headers.location).toBe('/login')
      const __token__ = tokenIn((await request('/login')).text)
      const guest = new Map(cookies)
      expect((await request('/login', { form: { __token__: 'wrong' } })).status).toBe(403)
      expect((await request('/login', { form: { __token__ } })).headers.location).toBe('/admin/orders?page=2')
      expect((await request('/admin/orders')).json()).toEqual({ id: 7 })
      expect((await visitor(guest).request('/admin/orders')).status).toBe(401)
      await request('/logout')
      expect((await request('/admin/orders')).status).toBe(401)
    })

    test('passport logs in and out', async () => {
      const passport = localPassport()
      const { visitor } = await serve((app) => {
        app.use(sessions(), toExpress(input()), passport.session())
        app.post('/login', passport.authenticate('local', { successRedirect: '/me' }))
        app.get('/logout', (req, res) => req.logout(() => res.end()))
        app.get('/me', toExpress(authRedirect({ sessionKey: 'passport.user' })), (req, res) => res.json(req.user))
      })
      const { request } = visitor()
      await request('/login', { form: { username: 'ann', password: 'right' } })
      expect((await request('/me')).json()).toEqual({ name: 'ann' })
      await request('/logout')
      expect((await request('/me')).status).toBe(401)
    })

    test("the form token and req.input read multer's fields", async () => {
      const { url, visitor } = await serve((app) => {
        const checked = toExpress(input(), formToken())
        app.use(sessions()).get('/', checked, (req, res) => res.send(req.formToken.value()))
        app.post('/', multer().single('photo'), checked, (req, res) => res.json([req.input.post('n/d'), req.file.size]))
      })
      const { request, cookies } = visitor()
      const __token__ = (await request('/')).text
      expect(await (await upload(url, { __token__, n: '5' }, 'meow', cookies)).json()).toEqual([5, 4])
      expect((await upload(url, { __token__: 'wrong' }, 'meow', cookies)).status).toBe(403)
    })
  })

  test.each(['before', 'after'])(
    'req.input has route parameters and the body, with express.json() %s it',
    async (place) => {
      const stack = [express.json(), toExpress(input())]
      const { request } = await serve((app) => {
        app.use(place === 'before' ? stack : stack.reverse())
        app.post('/books/:id', (req, res) => res.json([req.input.param('id/d'), req.input.param('a.b'), req.body]))
      })
      expect((await request('/books/7', { json: { a: { b: 'c' } } })).json()).toEqual([7, 'c', { a: { b: 'c' } }])
    },
  )

  test('an upload can be read by a slow handler, and a form that express.json() skips is parsed', async () => {
    const { url } = await serve((app) => {
      app.use(express.json(), toExpress(input()))
      app.post('/', (req, res) =>
        setTimeout(() => res.set('X-Title', req.body.title).sendFile(req.input.file('photo').path), 20),
      )
    })
    const reply = await upload(url, { title: 'Cat' }, 'meow')
    expect([reply.headers.get('x-title'), await reply.text()]).toEqual(['Cat', 'meow'])
  })

  test('a response object answers an Express route', async () => {
    const { request } = await serve((app) => app.get('/:id', toExpress(handler((ctx) => json(ctx.params).code(201)))))
    expect(await request('/7')).toMatchObject({ status: 201, text: '{"id":"7"}' })
  })

  describe.each(koaHosts)('inside $name', ({ Koa }) => {
    test("the cache, the session and the language apply to a wrapped router's answers", async () => {
      const route = vi.fn((req, res) => res.json(req.lang.t('hello')))
      const router = express.Router().get('/public', route)
      router.get('/count', (req, res) => res.json(Object.assign(req.session, { n: (req.session.n ?? 0) + 1 }).n))
      const use = [requestCache({ ttl: 60 }), session({ keys }), lang({ packs }), fromExpress(router, { express })]
      const { request, visitor } = await serveKoa(Koa, use)
      expect([(await request('/public')).json(), (await request('/public')).json()]).toEqual(['Hello', 'Hello'])
      expect(route).toHaveBeenCalledOnce()
      const ann = visitor()
      const counts = [await ann.request('/count'), await ann.request('/count'), await request('/count')]
      expect(counts.map((reply) => reply.json())).toEqual([1, 2, 1])
    })

    test("a wrapped app's adapters use the outer session", async () => {
      const app = express().use(toExpress(formToken()))
      app.get('/', (req, res) => res.send(req.formToken.value()))
      app.post(
        '/',
        awaited((req, res) => login(req.ctx, 'ann').then(() => res.end())),
      )
      const me = (ctx) => Object.assign(ctx, { body: ctx.session.user })
      const { visitor } = await serveKoa(Koa, [
        session({ keys, store: memoryStore() }),
        fromExpress(app, { express }),
        me,
      ])
      const { request } = visitor()
      await request('/', { json: {}, headers: { 'x-csrf-token': (await request('/')).text } })
      expect((await request('/me')).text).toBe('ann')
    })
  })
})
