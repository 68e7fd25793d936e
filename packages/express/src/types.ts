import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Context } from 'koa'

declare global {
  namespace Express {
    interface Request {
      /** The request's Koa context, from the first `toExpress()` on. */
      ctx: Context
    }
  }
}

export type Next = (error?: unknown) => void

/** Fits `app.use`, a router and a route, in Express 4 and 5. */
export type ExpressHandler = (req: IncomingMessage, res: ServerResponse, next: Next) => void
export type ExpressErrorHandler = (error: unknown, req: IncomingMessage, res: ServerResponse, next: Next) => void

export interface ExpressApp {
  parent?: ExpressApp
  settings: Record<string, unknown>
  locals: Record<string, unknown>
  request: object
  response: object
}

/** What the adapter uses of Express's `req`. */
export interface Req extends IncomingMessage {
  app: ExpressApp
  ctx?: Context
  originalUrl: string
  baseUrl: string
  params: unknown
  next?: Next
  route?: { stack?: { handle: unknown }[] }
  ip?: string
  ips: string[]
  protocol: string
  body?: unknown
  session?: unknown
}

/** What the adapter uses of Express's `res`. Node keeps the rendered head in `_header`, and `headersSent` reads it. */
export interface Res extends ServerResponse {
  _header: string | null
  locals: Record<string, unknown>
  flush?: () => void
}
