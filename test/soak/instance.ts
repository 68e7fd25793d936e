// One server of the soak: every middleware on one Redis, on Koa or on Express.
import { readdirSync } from 'node:fs'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import express from 'express'
import { Redis } from 'ioredis'
import Koa from 'koa'
import { authRedirect, login, logout } from 'onionkit/auth'
import { requestCache } from 'onionkit/cache'
import { cors } from 'onionkit/cors'
import { toExpress } from 'onionkit/express'
import { formToken } from 'onionkit/form-token'
import { lang } from 'onionkit/lang'
import { request } from 'onionkit/request'
import { download } from 'onionkit/response'
import { session, sessionOf } from 'onionkit/session'
import { redisStore } from 'onionkit/store'

const [host, redisUrl, tempDir] = process.argv.slice(2)
const client = new Redis(redisUrl).on('error', () => {})
await client.ping()
const store = redisStore(client, { timeout: 20 })
const cache = requestCache({ ttl: 2, staleWhileRevalidate: 2, tags: 'pages', store })

const middleware = [
  cors({ origin: 'https://*.app.test', credentials: true }),
  cache,
  lang({ packs: { en: { hello: 'Hello' }, fr: { hello: 'Bonjour' } } }),
  session({ keys: ['soak'], store }),
  authRedirect({ except: '/open/*' }),
  request({ tempDir, maxBodySize: 10_000, maxUploadSize: 100_000 }),
  formToken({ except: '/open/*' }),
]

async function* slowly() {
  for (let part = 0; part < 5; part++) yield await sleep(2, 'x'.repeat(2000))
}

const ROUTES = {
  'GET /login': (ctx) => ({ token: ctx.formToken.value() }),
  'POST /login': async (ctx) => {
    await login(ctx, { id: ctx.input.post('name') })
    return { token: ctx.formToken.value() }
  },
  'POST /logout': (ctx) => logout(ctx).then(() => ({})),
  'GET /me': (ctx) => ({ name: ctx.session.user.id, notes: ctx.session.notes ?? {}, hello: ctx.lang.t('hello') }),
  // Says that it is public, as a careless handler might.
  'GET /open/greeting': (ctx) => {
    ctx.set('Cache-Control', 'public, max-age=60')
    return { name: ctx.session.user?.id ?? null }
  },
  'POST /notes': (ctx) => {
    sessionOf(ctx).set(`notes.${ctx.input.post('key')}`, ctx.input.post('value'))
    return {}
  },
  'POST /upload': async (ctx) => ({ hash: await ctx.input.file('file').hash() }),
  'GET /open/page': (ctx) => {
    if (ctx.query.shared) ctx.set('Cache-Control', 'public')
    return { url: ctx.originalUrl, hello: ctx.lang.t('hello') }
  },
  'POST /open/echo': (ctx) => ({ input: ctx.input.param() }),
  'POST /open/purge': () => cache.purge('pages').then(() => ({})),
  'GET /open/stream': () => Readable.from(slowly()),
}

const file = (ctx, next) => (ctx.path === '/open/file' ? download(import.meta.filename).send(ctx) : next())
const answer = async (ctx) => (ROUTES[`${ctx.method} ${ctx.path}`] ?? (() => ctx.throw(404)))(ctx)

const LEFT_EARLY = /^(ECONNRESET|EPIPE|ERR_STREAM_PREMATURE_CLOSE|HPE_\w+)$/
const surprises = new Set()
function note(error) {
  const outage = [error, error.cause].some((each) => /^E_STORE_/.test(each?.code))
  if (!(error.status < 500 || outage || LEFT_EARLY.test(error.code))) surprises.add(error.stack)
}
process.on('warning', (warning) => surprises.add(warning.stack))

function onKoa() {
  const app = new Koa().on('error', note)
  for (const each of [...middleware, file]) app.use(each)
  return app
    .use(async (ctx) => {
      ctx.body = await answer(ctx)
    })
    .callback()
}

function onExpress() {
  const listen = (ctx, next) => {
    if (!ctx.app.listeners('error').includes(note)) ctx.app.on('error', note)
    return next()
  }
  return express()
    .use(toExpress(listen, ...middleware, file))
    .use(async (req, res) => {
      const body = await answer(req.ctx)
      return body instanceof Readable ? body.pipe(res) : res.json(body)
    })
    .use((error, _req, res, _next) => {
      note(error)
      res.status(error.status ?? 500).end()
    })
}

const server = createServer({ keepAliveTimeout: 0 }, host === 'koa' ? onKoa() : onExpress())
server.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }))

/** V8 frees dead buffers on another thread after a collection, so one alone can leave megabytes of them counted. */
async function liveBytes() {
  let least = Infinity
  for (let round = 0; round < 4; round++) {
    globalThis.gc()
    await sleep(20)
    const { heapUsed, arrayBuffers } = process.memoryUsage()
    least = Math.min(least, heapUsed + arrayBuffers)
  }
  return least
}

process.on('disconnect', () => process.exit())
process.on('message', async () => {
  const bytes = await liveBytes()
  const handles = readdirSync('/dev/fd').length + process.getActiveResourcesInfo().length
  process.send({ bytes, handles, surprises: [...surprises], cache: cache.stats() })
})
