import { readFileSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import etag from '@koa/etag'
import Router from '@koa/router'
import compression from 'compression'
import cors from 'cors'
import expressSession from 'express-session'
import helmet from 'helmet'
import compress from 'koa-compress'
import morgan from 'morgan'
import multer from 'multer'
import { fromExpress, toExpress } from 'onionkit/express'
import { describe, expect, test } from 'vitest'
import { after, answerWith, serveExpress, serveKoa } from '../../packages/express/src/fixtures/support.js'
import { expressHosts, koaHosts } from '../support/hosts.js'
import { localPassport, upload } from './support.js'

const file = fileURLToPath(import.meta.url)
const source = readFileSync(file, 'utf8')
const page = 'onion '.repeat(1000)
const gzip = { headers: { 'accept-encoding': 'gzip' } }
const unzipped = ({ headers, bytes }) => headers['content-encoding'] === 'gzip' && String(gunzipSync(bytes))
const sessions = () => expressSession({ secret: 'secret', resave: false, saveUninitialized: false })
const ann = { form: { username: 'ann', password: 'right' } }

const pairs = koaHosts.flatMap((host) => expressHosts.map((guest) => ({ ...host, ...guest, host: host.name })))

describe.each(pairs)('Express middleware in $host, with $name', ({ Koa, express }) => {
  const wrap = (...middleware) => fromExpress(...middleware, { express })
  const serve = (...use) => serveKoa(Koa, use)

  test('helmet', async () => {
    const { headers, text } = await (await serve(wrap(helmet()), answerWith('x'))).request('/')
    expect([text, headers['x-frame-options'], headers['x-powered-by']]).toEqual(['x', 'SAMEORIGIN', undefined])
  })

  test('cors', async () => {
    const { request } = await serve(wrap(cors({ origin: ['https://a.test'] })), answerWith('x'))
    const headers = { origin: 'https://a.test', 'access-control-request-method': 'PUT' }
    const allowed = { 'access-control-allow-origin': 'https://a.test' }
    expect(await request('/', { headers })).toMatchObject({ status: 200, text: 'x', headers: allowed })
    expect(await request('/', { headers, method: 'OPTIONS' })).toMatchObject({ status: 204, headers: allowed })
  })

  test("compression, for Koa's answers and for those of later Express middleware", async () => {
    const { request } = await serve(wrap(compression()), answerWith(page))
    expect(unzipped(await request('/', gzip))).toBe(page)
    const own = await serve(
      wrap(compression()),
      wrap((_req, res) => res.type('text').sendFile(file)),
    )
    expect(unzipped(await own.request('/', gzip))).toBe(source)
  })

  test('compression inside a wrapped app', async () => {
    const app = express().use(compression(), (_req, res) => res.send(page))
    expect(unzipped(await (await serve(compress(), wrap(app))).request('/', gzip))).toBe(page)
  })

  test('morgan logs the final status', async () => {
    const lines = []
    const log = morgan(':method :url :status :remote-addr :response-time', {
      stream: { write: (line) => lines.push(line) },
    })
    await (await serve(wrap(log), (ctx) => Object.assign(ctx, { status: 201 }))).request('/a?b')
    await expect.poll(() => lines).toEqual([expect.stringMatching(/^GET \/a\?b 201 127\.0\.0\.1 [\d.]+\n$/)])
  })

  test('multer', async () => {
    const { url, errors } = await serve(wrap(multer({ limits: { fileSize: 10 } }).single('photo')), (ctx) => {
      ctx.body = [ctx.request.body.title, String(ctx.req.file.buffer)]
    })
    expect(await (await upload(url, { title: 'Cat' }, 'meow')).json()).toEqual(['Cat', 'meow'])
    expect((await upload(url, {}, 'far too many bytes')).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'LIMIT_FILE_SIZE' }])
  })

  test('express-session is ctx.session, also after regenerate and destroy', async () => {
    const { visitor } = await serve(wrap(sessions()), async (ctx) => {
      if (ctx.path !== '/') await new Promise((resolve) => ctx.session[ctx.path.slice(1)](resolve))
      if (ctx.session) ctx.session.views = (ctx.session.views ?? 0) + 1
      ctx.body = String(ctx.session?.views)
    })
    const { request } = visitor()
    const texts = []
    for (const path of ['/', '/', '/regenerate', '/', '/destroy', '/']) texts.push((await request(path)).text)
    expect(texts).toEqual(['1', '2', '1', '2', 'undefined', '1'])
  })

  test('passport', async () => {
    const passport = localPassport()
    const router = new Router()
    router.post('/login', wrap(passport.authenticate('local', { successRedirect: '/me' })))
    router.get('/me', (ctx) => answerWith([ctx.state.user ?? null, ctx.req.isAuthenticated()])(ctx))
    const { visitor } = await serve(
      wrap(express.urlencoded({ extended: false })),
      wrap(sessions()),
      wrap(passport.initialize(), passport.session()),
      router.routes(),
    )
    const { request } = visitor()
    expect((await request('/login', { form: { username: 'ann', password: 'wrong' } })).status).toBe(401)
    expect((await request('/me')).json()).toEqual([null, false])
    expect((await request('/login', ann)).headers.location).toBe('/me')
    expect((await request('/me')).json()).toEqual([{ name: 'ann' }, true])
  })

  test('express.static, under koa-compress', async () => {
    const files = express.static(dirname(file), { setHeaders: (res) => res.type('text') })
    const { request } = await serve(compress(), wrap(files), answerWith('koa'))
    const path = `/${basename(file)}`
    const whole = await request(path, gzip)
    expect(unzipped(whole)).toBe(source)
    expect((await request(path, { headers: { 'if-none-match': whole.headers.etag } })).status).toBe(304)
    expect(await request(path, { headers: { range: 'bytes=0-5' } })).toMatchObject({ status: 206, text: 'import' })
    expect((await request('/missing')).text).toBe('koa')
  })
})

describe.each(expressHosts)('Koa middleware in $name', ({ express }) => {
  const serve = (setup) => serveExpress(express, setup)

  test('koa-compress', async () => {
    const { request } = await serve((app) => {
      app.use(toExpress(compress()))
      app.get('/', (_req, res) => res.send(page)).get('/file', (_req, res) => res.type('text').sendFile(file))
    })
    expect([unzipped(await request('/', gzip)), unzipped(await request('/file', gzip))]).toEqual([page, source])
    expect((await request('/')).text).toBe(page)
  })

  test('@koa/etag', async () => {
    const conditional = after((ctx) => ctx.fresh && Object.assign(ctx, { status: 304 }))
    const { request } = await serve((app) => app.use(toExpress(conditional, etag()), (_req, res) => res.end(page)))
    const { headers } = await request('/')
    expect(headers.etag).toMatch(/^"1770-/)
    expect(await request('/', { headers: { 'if-none-match': headers.etag } })).toMatchObject({ status: 304, text: '' })
  })

  test('@koa/router, under a mount path and beside Express routes', async () => {
    const router = new Router().get('/books/:id', (ctx) => answerWith(ctx.params)(ctx))
    const { request } = await serve((app) => {
      app.use('/api', toExpress(router.routes(), router.allowedMethods()))
      app.get('/api/users/:name', (req, res) => res.json(req.params))
    })
    expect((await request('/api/books/7')).json()).toEqual({ id: '7' })
    expect((await request('/api/users/ann')).json()).toEqual({ name: 'ann' })
    expect(await request('/api/books/7', { method: 'PUT' })).toMatchObject({
      status: 405,
      headers: { allow: 'HEAD, GET' },
    })
    expect((await request('/api/none')).status).toBe(404)
  })

  describe.each(['before', 'after', 'between'])('with Express middleware %s', (place) => {
    const stamp = () => toExpress(after((ctx) => Object.assign(ctx, { status: 201 })))
    const around = (...middleware) =>
      [place === 'before' ? [] : stamp(), middleware, place === 'after' ? [] : stamp()].flat()

    test('helmet, cors and morgan', async () => {
      const lines = []
      const log = morgan(':status :res[content-length]', { stream: { write: (line) => lines.push(line) } })
      const { request } = await serve((app) => app.use(around(helmet(), cors(), log), (_req, res) => res.send('x')))
      const headers = { 'x-frame-options': 'SAMEORIGIN', 'access-control-allow-origin': '*' }
      expect(await request('/')).toMatchObject({ status: 201, text: 'x', headers })
      await expect.poll(() => lines).toEqual(['201 1\n'])
    })

    test('express.static and compression', async () => {
      const files = express.static(dirname(file), { setHeaders: (res) => res.type('text') })
      const { request } = await serve((app) => app.use(around(compression()), files))
      expect(unzipped(await request(`/${basename(file)}`, gzip))).toBe(source)
    })

    test('express-session and passport', async () => {
      const passport = localPassport()
      const { visitor } = await serve((app) => {
        app.use(around(express.urlencoded({ extended: false }), sessions(), passport.session()))
        app.post('/login', passport.authenticate('local'), (_req, res) => res.send('welcome'))
        app.get(
          '/koa',
          toExpress((ctx) => answerWith(Object.assign(ctx.session, { cart: 3 }).passport)(ctx)),
        )
        app.get('/me', (req, res) => res.json([req.user, req.ctx.session.cart]))
      })
      const { request } = visitor()
      expect(await request('/login', ann)).toMatchObject({ status: 201, text: 'welcome' })
      expect((await request('/koa')).json()).toEqual({ user: 'ann' })
      expect((await request('/me')).json()).toEqual([{ name: 'ann' }, 3])
    })

    test('multer', async () => {
      const { url } = await serve((app) => {
        app.use(around(multer().single('photo')), (req, res) => res.json([req.ctx.request.body, req.file.size]))
      })
      expect(await (await upload(url, { title: 'Cat' }, 'meow')).json()).toEqual([{ title: 'Cat' }, 4])
    })
  })
})
