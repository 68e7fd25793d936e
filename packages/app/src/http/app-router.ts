import { type MiddlewareEntry, Router } from '@onionkit/routing'
import type { Context, Next } from 'koa'
import { hasOnlyCopy, usualRequest } from './input.js'

/** A router that can tell beforehand whether a request is one of its own. */
export class AppRouter extends Router {
  claims(ctx: Context): boolean {
    return this.takes(ctx)
  }

  /** Global middleware may rewrite a request into one of the routes, so a second look is kept at the end of it. */
  override use(entry: MiddlewareEntry, ...rest: unknown[]): this {
    const { global } = this.definitions.registry
    const before = global.length
    super.use(entry, ...rest)
    if (before > 0) global.push(...global.splice(before - 1, 1))
    else if (global.length > 0) {
      super.use((ctx: Context, next: Next) => (hasOnlyCopy(ctx) && this.takes(ctx) ? usualRequest(ctx, next) : next()))
    }
    return this
  }
}
