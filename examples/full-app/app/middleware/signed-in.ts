import type { Next } from 'koa'
import { redirect, Session, url } from 'onionkit/facades'
import type { RouteContext } from 'onionkit/routing'

export class SignedIn {
  handle(ctx: RouteContext, next: Next) {
    if (Session.has('user')) return next()
    const away = redirect(url('login'))
    return ctx.method === 'GET' ? away.remember() : away
  }
}
