import { createRequire } from 'node:module'
import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { HOST_CTX } from './guest-request.js'
import { koaOf } from './koa-app.js'
import { asError } from './koa-state.js'
import type { ExpressApp, Next, Req, Res } from './types.js'

/** On the view of `res`: what to call when the wrapped middleware passes the request on. */
export const PASS = Symbol('pass the request on to Koa')

export type Handler = (...args: unknown[]) => unknown
type Guest = Req & { [HOST_CTX]: Context }

export interface GuestApp extends ExpressApp {
  set(name: string, value: unknown): unknown
  use(handlers: unknown): unknown
  handle(req: Req, res: Res, done: Next): void
}

/** Whichever Express is installed. Core's `loadPeer` is asynchronous, and a missing package should fail at start-up. */
export function loadExpress(): () => unknown {
  try {
    return createRequire(import.meta.url)('express')
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    if (code !== 'MODULE_NOT_FOUND' || !message.includes("'express'")) throw cause
    const advice = 'fromExpress() needs the package "express", version 4 or 5. Run: npm install express'
    throw new OnionkitError('E_PEER_MISSING', advice, { cause })
  }
}

/** Express 4 ignores a rejected promise. */
function catchRejection(result: unknown, next: Next): void {
  if (typeof (result as Promise<unknown> | undefined)?.then !== 'function') return
  ;(result as Promise<unknown>).then(undefined, (error) => next(error || asError(error)))
}

/** The wrapper also keeps Express from mounting a whole app, which would change that app's settings and parent. */
function wrap(handler: Handler) {
  if (handler.length === 4) {
    return (error: unknown, req: Req, res: Res, next: Next) => catchRejection(handler(error, req, res, next), next)
  }
  return (req: Guest, res: Res, next: Next) => {
    req.params = req[HOST_CTX].params ?? req.params
    catchRejection(handler(req, res, next), next)
  }
}

function followProxy(app: GuestApp, { app: koa, req }: Context): void {
  const outer = (req as Partial<Req>).app
  app.set('trust proxy', outer ? outer.settings['trust proxy'] : koa.proxy && (koa.maxIpsCount || true))
  // Koa may take the address from a header that Express knows nothing of.
  for (const name of ['ip', 'ips'] as const) {
    Object.defineProperty(app.request, name, {
      get(this: Guest) {
        return this[HOST_CTX][name]
      },
    })
  }
}

/** The Express app in which wrapped middleware runs for the Koa app of this context. */
export function createGuestApp(express: () => unknown, handlers: Handler[], settings: object, ctx: Context): GuestApp {
  const app = express() as GuestApp
  const { app: koa } = ctx
  app.set('x-powered-by', false)
  app.set('env', koa.env)
  app.set('keys', koa.keys)
  if (!('trust proxy' in settings)) followProxy(app, ctx)
  for (const [name, value] of Object.entries(settings)) app.set(name, value)
  koaOf(app).on('error', (...report) => koa.emit('error', ...report))
  // The last one saves the turn of the event loop that Express takes before it calls back.
  app.use([...handlers.map(wrap), (_req: Req, res: { [PASS]: Next }) => res[PASS]()])
  return app
}
