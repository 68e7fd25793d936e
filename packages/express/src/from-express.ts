import { checkCalled, checkContext, checkOptionNames, invalidOption } from '@onionkit/core/internal'
import type { RequestHandler } from 'express'
import type { Context, Middleware, Next } from 'koa'
import { createGuestApp, type GuestApp, type Handler, loadExpress } from './guest-app.js'
import { closeRequest, openRequest } from './guest-request.js'
import { GuestResponse } from './guest-response.js'
import { asError, markAbandoned } from './koa-state.js'

type Arguments<Middleware> = [...OneOrMany<Middleware>[], OneOrMany<Middleware> | FromExpressOptions]
type OneOrMany<T> = T | readonly T[]

export interface FromExpressOptions {
  /** Settings as for `app.set`, such as `views`. Default: Express's own, with `trust proxy` following Koa's `proxy`. */
  settings?: Record<string, unknown>
  /** The `express` function, for a bundle or a second version. Default: the installed package. */
  express?: () => unknown
}

/** Settles once: when the middleware answers, fails or has passed the request on, or when the client leaves. */
function runGuest(app: GuestApp, ctx: Context, next: Next): Promise<void> {
  return new Promise((resolve, reject) => {
    const { proxy: req } = openRequest(ctx)
    const { url } = req
    let running = true
    const guest = new GuestResponse(ctx, { awaits: () => running && !ctx.headerSent, answered }, done)

    function stop(): void {
      running = false
      ctx.res.removeListener('close', left)
      closeRequest(ctx, req)
    }
    function answered(): void {
      stop()
      guest.adopt()
      resolve()
    }
    function left(): void {
      stop()
      if (ctx.res.writableEnded) ctx.respond = false
      else markAbandoned(ctx)
      resolve()
    }
    function done(error?: unknown): void {
      if (!running || guest.hold.begun) {
        if (error) guest.failLate(asError(error))
        return
      }
      stop()
      guest.pass()
      if (req.url !== url) ctx.url = req.url as string
      if (error) reject(asError(error))
      // Called from here, so that later middleware runs inside any async scope that Express's has opened.
      else resolve(next())
    }

    ctx.res.once('close', left)
    app.handle(req, guest.res, done)
    if (running && ctx.res.destroyed) left()
  })
}

/**
 * Runs Express middleware, routers and whole apps as one Koa middleware. Their `next()` goes on to the next Koa
 * middleware, `next(error)` throws, and an answer becomes `ctx.body` for the middleware before it.
 */
export function fromExpress(...middleware: Arguments<RequestHandler>): Middleware
/** The same, for error handlers and for middleware that declares request types of its own. */
export function fromExpress(...middleware: Arguments<(...args: never[]) => unknown>): Middleware
export function fromExpress(...middleware: unknown[]): Middleware {
  checkCalled('fromExpress()', middleware[0])
  const last = middleware.at(-1)
  const hasOptions = middleware.length > 1 && typeof last === 'object' && !Array.isArray(last)
  const options: FromExpressOptions = hasOptions ? (last ?? {}) : {}
  checkOptionNames('fromExpress()', options, ['settings', 'express'])
  const { settings = {}, express = loadExpress() } = options
  const handlers = (hasOptions ? middleware.slice(0, -1) : middleware).flat() as Handler[]
  for (const handler of handlers.length > 0 ? handlers : [undefined]) {
    if (typeof handler !== 'function')
      throw invalidOption('middleware', 'Express middleware, a router or an app', handler)
  }
  if (typeof express !== 'function') throw invalidOption('express', 'the function that "express" exports', express)
  if (typeof settings !== 'object' || !settings) throw invalidOption('settings', 'an object of settings', settings)
  const trial = express() as GuestApp
  for (const [name, value] of Object.entries(settings)) trial.set(name, value)

  const apps = new WeakMap<object, GuestApp>()
  return function expressAdapter(ctx, next) {
    checkContext(ctx, 'fromExpress()')
    const app = apps.get(ctx.app) ?? createGuestApp(express, handlers, settings, ctx)
    apps.set(ctx.app, app)
    return runGuest(app, ctx, next)
  }
}
