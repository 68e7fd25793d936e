import type { ServerResponse } from 'node:http'
import type { Context, Next } from 'koa'
import type { Application } from '../application.js'
import { pageOf, reportOf } from './page.js'
import { censor } from './secrets.js'

type ExpressErrorHandler = (error: unknown, req: object, res: ServerResponse, next: (error: unknown) => void) => void

/** The headers that described the answer which the error has replaced. */
const OF_THE_ANSWER = /^(content-|etag$|last-modified$|location$|expires$|transfer-encoding$|(.*-)?cache-control$)/

const isProduction = (name: unknown) => /^\s*prod(uction)?\s*$/i.test(String(name))

function statusOf(error: unknown): number {
  const { status, statusCode } = Object(error)
  return /^[45]\d\d$/.test(String(status ?? statusCode)) ? Number(status ?? statusCode) : 500
}

/** An error page for development. */
export class Debug {
  readonly #app: Application

  constructor(app: Application) {
    this.#app = app
  }

  /** By the config `app.debug`, or else APP_DEBUG. Never while NODE_ENV is `production`, wherever that is set. */
  get enabled(): boolean {
    const { config, env } = this.#app
    if (isProduction(process.env.NODE_ENV) || isProduction(env.get('NODE_ENV'))) return false
    return (config.get('app.debug') ?? env.get('APP_DEBUG', false)) === true
  }

  /** A Koa middleware that shows server errors. `app.middleware()` includes it while debugging is on. */
  middleware() {
    return async (ctx: Context, next: Next): Promise<void> => {
      try {
        await next()
      } catch (error) {
        const body = this.#show(error, ctx)
        if (body === undefined) throw error
        ctx.status = statusOf(error)
        ctx.body = body
      }
    }
  }

  /** The same for errors of Express's own handlers, which pass no Koa middleware. Mount it after the routes. */
  errorHandler(): ExpressErrorHandler {
    return (error, req, res, next) => {
      const { ctx } = req as { ctx?: Context }
      const body = ctx && this.#show(error, ctx)
      if (body === undefined) return next(error)
      res.statusCode = statusOf(error)
      res.end(body)
    }
  }

  /** Reports the error, sets the page's headers and gives its text. It gives nothing where the host should answer. */
  #show(error: unknown, ctx: Context): string | undefined {
    if (!this.enabled || isProduction(ctx.app.env) || ctx.headerSent || statusOf(error) < 500) return undefined
    ctx.app.emit('error', error instanceof Error ? error : new Error(String(error), { cause: error }), ctx)
    const report = reportOf(error, ctx, censor(this.#app, ctx))
    const asJson = ctx.accepts('html', 'json') === 'json'
    for (const name of ctx.res.getHeaderNames()) if (OF_THE_ANSWER.test(name)) ctx.remove(name)
    ctx.set({
      'Content-Type': `${asJson ? 'application/json' : 'text/html'}; charset=utf-8`,
      'Cache-Control': 'no-store',
      'Content-Security-Policy': "default-src 'none'; style-src 'unsafe-inline'",
      'X-Content-Type-Options': 'nosniff',
    })
    return asJson ? JSON.stringify(report) : pageOf(report)
  }
}
