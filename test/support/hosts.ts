import { STATUS_CODES } from 'node:http'
import { pipeline, Readable } from 'node:stream'
import { koaOf, toExpress } from '@onionkit/express'
import express5 from 'express'
import express4 from 'express4'
import Koa3 from 'koa'
import Koa2 from 'koa2'
import { listen } from './listen.js'

function koaHost(name, Koa) {
  return {
    name,
    kind: 'koa',
    Koa,
    async serve({ use = [], handler, keys, proxy = false }) {
      const app = new Koa({ keys, proxy })
      const errors = []
      app.on('error', (error) => errors.push(error))
      for (const middleware of use) app.use(middleware)
      if (handler) app.use((ctx) => handler(ctx))
      return { ...(await listen(app.callback())), app, errors }
    },
  }
}

/** Sends what a handler left on `ctx` as Koa would, but through Express's `res`, like any other route's answer. */
function sendResult(ctx, res) {
  if (ctx.respond === false || res.writableEnded || res.listenerCount('unpipe') > 0) return
  if ([204, 205, 304].includes(res.statusCode)) {
    ctx.body = null
    return res.end()
  }
  let { body } = ctx
  if (body instanceof Response) body = body.body ?? ''
  if (body instanceof Blob) body = body.stream()
  if (body instanceof ReadableStream) body = Readable.fromWeb(body)
  if (typeof body?.pipe === 'function') {
    if (ctx.method === 'HEAD') return res.end()
    return pipeline(body, res, (error) => {
      if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') ctx.app.emit('error', error, ctx)
    })
  }
  if (body == null && ctx.response._explicitNullBody) body = ''
  else if (body == null) {
    body = ctx.message
    ctx.type = 'text'
  } else if (typeof body !== 'string' && !Buffer.isBuffer(body)) body = JSON.stringify(body)
  if (!ctx.response.has('Content-Length')) ctx.length = Buffer.byteLength(body)
  res.end(ctx.method === 'HEAD' ? undefined : body)
}

function sendError(error, res) {
  if (res.headersSent) return res.writableEnded || res.destroy()
  for (const name of res.getHeaderNames()) {
    if (/^(content-(?!security)|etag|last-modified|location)/.test(name)) res.removeHeader(name)
  }
  for (const [name, value] of Object.entries(error.headers ?? {})) {
    if (name.toLowerCase() === 'vary') res.vary(value)
    else res.set(name, value)
  }
  const given = error.status ?? error.statusCode
  const status = typeof given === 'number' && STATUS_CODES[given] ? given : 500
  res.statusMessage = STATUS_CODES[status]
  res.status(status).type('text')
  res.end(error.expose ? error.message : STATUS_CODES[status])
}

function expressHost(name, express) {
  return {
    name,
    kind: 'express',
    express,
    async serve({ use = [], handler, keys, proxy = false }) {
      const app = express().set('keys', keys).set('trust proxy', proxy)
      const errors = []
      koaOf(app).on('error', (error) => errors.push(error))
      for (const middleware of use) app.use(toExpress(middleware))
      if (use.length === 0) app.use(toExpress())
      app.all(/^/, async ({ ctx }, res, next) => {
        try {
          if (!ctx.response._explicitStatus) res.statusCode = 404
          await handler?.(ctx)
          sendResult(ctx, res)
        } catch (error) {
          next(error)
        }
      })
      app.use((error, _req, res, _next) => {
        errors.push(error)
        sendError(error, res)
      })
      return { ...(await listen(app)), app: koaOf(app), expressApp: app, errors }
    },
  }
}

export const koaHosts = [koaHost('Koa 3', Koa3), koaHost('Koa 2', Koa2)]
export const expressHosts = [expressHost('Express 5', express5), expressHost('Express 4', express4)]

/**
 * The servers that every HTTP test runs on: `describe.each(hosts)('$name', (host) => …)`.
 *
 * `host.serve({ use, handler, keys, proxy })` mounts the Koa middleware in `use`, then `handler(ctx)` as the host's
 * own kind of route. It gives `url`, `request`, `visitor`, `app` (which is `ctx.app`), and `errors`: all that reached
 * the app's error handling. On Express, a handler's throw goes to the error handler and does not reject `await next()`.
 */
export const hosts = [...koaHosts, ...expressHosts]
