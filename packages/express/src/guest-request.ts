import type { Context } from 'koa'
import { ExpressView } from './express-view.js'
import { hasTiedSession, shareFeatures, tieSession } from './share.js'
import type { Req } from './types.js'

const VIEW = Symbol('the request as Express sees it')
/** On the view: the context of the Koa app. An adapter inside the Express code replaces `req.ctx`. */
export const HOST_CTX = Symbol('the context of the Koa app')

type Parsed = { body?: unknown }
type Guest = Req & { user?: unknown; _body?: boolean }

/** Gives Express's `req` for this request, up to date with what Koa middleware has done. */
export function openRequest(ctx: Context): ExpressView<Req> {
  const real = ctx.req as Guest
  const holder = ctx as { [VIEW]?: ExpressView<Req> }
  const view = holder[VIEW] ?? new ExpressView<Req>(real)
  const { own } = view
  holder[VIEW] = view
  own[HOST_CTX] = own.ctx = ctx
  own.url = ctx.url
  own.originalUrl = ctx.originalUrl
  own.baseUrl = real.baseUrl ?? ctx.mountPath ?? ''
  own.params = own.route = own.next = own.res = undefined
  shareFeatures(ctx, own)
  if ('session' in ctx && !hasTiedSession(ctx)) tieSession(own, ctx)
  const { body } = ctx.request as Parsed
  if (body !== undefined) {
    real.body = body
    // Express 4's parsers go by this flag, and fail on a body that has been read.
    if (real.readableDidRead) real._body = true
  }
  return view
}

/** Express 4's parsers leave `{}` on a request that they skip, which would make Koa's parsers skip it too. */
function isParsed({ body, readableDidRead }: Req): boolean {
  return body !== undefined && (readableDidRead || typeof body !== 'object' || Object.keys(body ?? {}).length > 0)
}

/** Shows Koa what Express middleware has found out about the request. */
export function closeRequest(ctx: Context, req: Guest): void {
  if (isParsed(req)) (ctx.request as Parsed).body = req.body
  if (req.user !== undefined) ctx.state.user = req.user
  if (!('session' in ctx) && 'session' in req) tieSession(ctx, req)
}
