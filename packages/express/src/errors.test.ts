import { createReadStream } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import compression from 'compression'
import { describe, expect, test } from 'vitest'
import { expressHosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { after, answerWith, serveExpress } from './fixtures/support.js'
import { errorsToKoa, koaOf, toExpress } from './index.js'

const failedSave = () => toExpress(after(() => Promise.reject(new Error('not saved'))))
const handled = { status: 500, text: 'handled: not saved' }
const login = (_req, res) => res.cookie('user', '1').set('X-User', 'ann').redirect('/home')
const raise = (error) => () => {
  throw error
}

describe.each(expressHosts)('$name', ({ express }) => {
  const serve = (setup) => serveExpress(express, setup)

  describe('a throw before next()', () => {
    test('reaches the error handler once, with its status and headers, and without its half-made answer', async () => {
      const refuse = (ctx) => {
        ctx.attachment('a.pdf')
        ctx.body = 'a longer body than the error page has'
        ctx.throw(401, 'who?', { headers: { 'WWW-Authenticate': 'Basic', Vary: 'Origin' } })
      }
      const { request, errors } = await serve((app) => {
        app.use(
          (_req, res, next) => res.vary('Cookie').set('X-Id', '7') && next(),
          toExpress(after()),
          toExpress(refuse),
        )
      })
      const reply = await request('/')
      expect(reply).toMatchObject({ status: 401, text: 'handled: who?' })
      expect(reply.headers).toMatchObject({ 'www-authenticate': 'Basic', vary: 'Cookie, Origin', 'x-id': '7' })
      expect([reply.headers['content-disposition'], errors.length]).toEqual([undefined, 1])
    })

    test("is answered by Express's own last resort too", async () => {
      const app = express().set('env', 'test')
      app.use(toExpress((ctx) => ctx.throw(429, { headers: { 'Retry-After': '5' } })))
      expect(await (await listen(app)).request('/')).toMatchObject({ status: 429, headers: { 'retry-after': '5' } })
    })

    test.each([undefined, 'route', { code: 7 }])('of %j is still an error', async (thrown) => {
      const { request, errors } = await serve((app) => app.get('/', toExpress(raise(thrown))).get('/', login))
      expect((await request('/')).status).toBe(500)
      expect(errors.map((error) => error.cause)).toEqual([thrown])
    })

    test('can be caught by an outer adapter', async () => {
      const rescue = (ctx, next) => next().catch((error) => Object.assign(ctx, { status: 400, body: error.message }))
      const { request, errors } = await serve((app) => {
        app.use(toExpress(rescue), compression(), toExpress(raise(new Error('bad'))))
      })
      expect([await request('/'), errors]).toMatchObject([{ status: 400, text: 'bad' }, []])
    })

    test('can be waved through by an error handler', async () => {
      const { request } = await serve((app) => {
        app.use(
          toExpress(after()),
          toExpress((ctx) => ctx.throw(403)),
          (_error, _req, _res, next) => next(),
        )
        app.use(toExpress(after((ctx) => ctx.set('X-Seen', String(ctx.body)))), (_req, res) => res.send('ok'))
      })
      expect(await request('/')).toMatchObject({ status: 200, text: 'ok', headers: { 'x-seen': 'ok' } })
    })
  })

  describe('a throw after the answer', () => {
    test('discards the answer with its headers, and keeps earlier and protective ones', async () => {
      const { request, errors } = await serve((app) => {
        app.use((_req, res, next) => res.cookie('early', '1') && next(), failedSave())
        app.use((_req, res, next) => res.set('Access-Control-Allow-Origin', '*') && next(), login)
      })
      const { headers, ...reply } = await request('/')
      expect(reply).toMatchObject(handled)
      expect(headers).toMatchObject({ 'set-cookie': ['early=1; Path=/'], 'access-control-allow-origin': '*' })
      expect([headers.location, headers['x-user'], errors.length]).toEqual([undefined, undefined, 1])
    })

    const router = () => express.Router()
    test.each([
      ['on a route', (app) => app.get('/a/b', failedSave(), login)],
      ['above a router', (app) => app.use(failedSave()).use('/a', router().get('/b', login))],
      ['in a router', (app) => app.use('/a', router().use(failedSave()).get('/b', login))],
      ['in a router that was left', (app) => app.use('/a', router().use(failedSave())).get('/a/b', login)],
      ['above a mounted app', (app) => app.use(failedSave()).use('/a', express().get('/b', login))],
      ['in a mounted app', (app) => app.use('/a', express().use(failedSave()).get('/b', login))],
      ["after Express's 404", (app) => app.use(failedSave())],
      ["in a router, after Express's 404", (app) => app.use('/a', router().use(failedSave()))],
      ['after an answer from a later adapter', (app) => app.use(failedSave(), toExpress(answerWith('x')))],
      ['outside compression', (app) => app.use(failedSave(), compression({ threshold: 0 }), login)],
      ['inside compression', (app) => app.use(compression({ threshold: 1e6 }), failedSave(), login)],
      ['between patches', (app) => app.use(toExpress(after()), compression({ threshold: 1e6 }), failedSave(), login)],
    ])('reaches the error handler once %s', async (_name, setup) => {
      const { request, errors } = await serve(setup)
      const reply = await request('/a/b', { headers: { 'accept-encoding': 'gzip' } })
      expect(reply).toMatchObject(handled)
      expect([reply.headers['content-encoding'], errors.length]).toEqual([undefined, 1])
    })

    test.each([
      ['the app', (app, handler) => app.use(failedSave()).get('/', handler)],
      ['a route', (app, handler) => app.get('/', failedSave(), handler)],
    ])('reaches the error handler that has already made an error page, from %s', async (_name, setup) => {
      const { request, errors } = await serve((app) => setup(app, raise(new Error('first'))))
      expect(await request('/')).toMatchObject(handled)
      expect(errors.map((error) => error.message)).toEqual(['first', 'not saved'])
    })

    test("goes to the error handlers of the adapter's own route or router first", async () => {
      const own = (error, req, res, _next) => res.status(503).send(`${req.baseUrl}: ${error.message}`)
      const { request, errors } = await serve((app) => {
        app.use('/api', router().use(failedSave()).get('/', login).use(own))
        app.get('/', failedSave(), (_req, res) => res.sendStatus(401), own)
      })
      expect([(await request('/api')).text, (await request('/')).text]).toEqual(['/api: not saved', ': not saved'])
      expect(errors).toEqual([])
    })

    test('respects the paths of error handlers, and ends as a 500 where none answers', async () => {
      const seen = []
      const note = (name) => (error, _req, _res, next) => seen.push(name) && next(error)
      const app = express().set('env', 'test').use(note('above'), failedSave()).use('/a', router().get('/b', login))
      app.use('/other', note('other')).use('/a', note('a')).use(note('all'))
      expect([(await (await listen(app)).request('/a/b')).status, seen]).toEqual([500, ['a', 'all']])
    })

    test('does not bring back a header that middleware has removed', async () => {
      const hide = (_req, res, next) => next(res.removeHeader('X-Powered-By'))
      const { request } = await serve((app) => app.use(hide, failedSave(), login))
      expect((await request('/')).headers).not.toHaveProperty('x-powered-by')
    })

    test('keeps an abandoned stream out of a slow error page, and closes its source', async () => {
      const source = createReadStream(process.execPath)
      const { request } = await serve((app) => {
        app.use(failedSave()).get('/file', (_req, res) => source.pipe(res))
        app.get('/events', (_req, res) => {
          const timer = setInterval(() => res.write('tick'), 1)
          res.on('close', () => clearInterval(timer) || res.end())
        })
        app.use(async (_error, _req, res, _next) => {
          res.status(500)
          await sleep(20)
          Readable.from(['error ', 'page']).pipe(res)
        })
      })
      expect(await request('/events')).toMatchObject({ status: 500, text: 'error page' })
      expect(await request('/file')).toMatchObject({ status: 500, text: 'error page' })
      await expect.poll(() => source.closed).toBe(true)
    })
  })

  describe('a body that cannot be sent', () => {
    const loop = {}
    loop.self = loop

    test.each([
      ['circular JSON', () => loop],
      ['a missing file', () => createReadStream('/no/such/file')],
      ['a stream of objects', () => Readable.from([{}])],
    ])('%s reaches the error handler', async (_name, body) => {
      const { request, errors } = await serve((app) => app.use(toExpress((ctx) => answerWith(body())(ctx))))
      expect([(await request('/')).status, errors.length]).toEqual([500, 1])
    })

    test('a stream that fails midway is cut off and reported', async () => {
      async function* half() {
        yield 'half'
        await sleep(5)
        throw new Error('broken')
      }
      const reported = []
      const { request } = await serve((app) => {
        koaOf(app).on('error', (error) => reported.push(error.message))
        app.use(toExpress((ctx) => answerWith(Readable.from(half()))(ctx)))
      })
      await expect(request('/')).rejects.toMatchObject({ code: 'ECONNRESET' })
      expect(reported).toEqual(['broken'])
    })
  })

  describe("a handler's error", () => {
    const trouble = Object.assign(new Error('gone'), { status: 410 })

    test('shows in Koa as the error page', async () => {
      const { request } = await serve((app) => {
        app.use(toExpress(after((ctx) => ctx.set('X-Seen', `${ctx.status} ${ctx.body}`))), raise(trouble))
      })
      expect((await request('/')).headers['x-seen']).toBe('410 handled: gone')
    })

    test('rejects next() through errorsToKoa(), and goes on to the error handler once', async () => {
      const log = []
      const watch = (name) => toExpress((_ctx, next) => next().catch((error) => log.push(name) && raise(error)()))
      const { request, errors } = await serve((app) => {
        app.use(watch('outer')).get('/', watch('inner'), raise(trouble)).use(errorsToKoa())
      })
      expect(await request('/')).toMatchObject({ status: 410, text: 'handled: gone' })
      expect([log, errors]).toEqual([['inner', 'outer'], [trouble]])
    })

    test('can be answered by Koa middleware through errorsToKoa()', async () => {
      const rescue = (ctx, next) => next().catch((error) => answerWith({ error: error.message })(ctx))
      const { request, errors } = await serve((app) => app.use(toExpress(rescue), raise(trouble), errorsToKoa()))
      expect([(await request('/')).json(), errors]).toEqual([{ error: 'gone' }, []])
    })

    test('errorsToKoa() passes on what no adapter waits for', async () => {
      const { request, errors } = await serve((app) => {
        app.get('/plain', raise(trouble)).use(failedSave(), login, errorsToKoa())
      })
      expect([(await request('/plain')).status, (await request('/')).text]).toEqual([410, handled.text])
      expect(errors).toHaveLength(2)
    })
  })
})
