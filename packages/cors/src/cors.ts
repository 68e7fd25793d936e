import { checkContext, isPreflight, keepHeader, keepVary, pathMatcher } from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { type Allowed, allowedOrigin } from './allowed-origin.js'
import { rethrowAnswerable } from './answerable.js'
import { granter, type SetHeader } from './grant.js'
import { type CorsOptions, checkOptions } from './options.js'

function scope({ paths, except }: CorsOptions): (ctx: Context) => boolean {
  const included = paths === undefined ? () => true : pathMatcher(paths, { option: 'paths', effect: 'opens' })
  const excluded = pathMatcher(except, { option: 'except', effect: 'closes' })
  return (ctx) => included(ctx) && !excluded(ctx)
}

/** Lets pages on other origins read responses, and answers their preflights. Mount it before any guard. */
export function cors(options: CorsOptions = {}): Middleware {
  checkOptions(options)
  const { credentials, secureContext } = options
  const applies = scope(options)
  const allow = allowedOrigin(options)
  const set: SetHeader = options.keepHeadersOnError === false ? (ctx, name, value) => ctx.set(name, value) : keepHeader
  const grant = granter(options, set)
  const preflightVary = [
    'Origin',
    ...(options.allowHeaders == null ? ['Access-Control-Request-Headers'] : []),
    ...(options.privateNetworkAccess ? ['Access-Control-Request-Private-Network'] : []),
  ].join(', ')

  function respond(ctx: Context, origin: Allowed, preflight: boolean, next: Next): Promise<unknown> {
    if (preflight) ctx.status = 204
    if (origin === undefined) return preflight ? Promise.resolve() : next()
    const proceed = (given: unknown) => grant(ctx, { origin, credentials: given === true, preflight }, next)
    if (origin === '*') return proceed(false)
    return typeof credentials === 'function' ? Promise.resolve(credentials(ctx)).then(proceed) : proceed(credentials)
  }

  return function cors(ctx, next) {
    checkContext(ctx, 'cors()')
    if (!applies(ctx)) return next()
    const preflight = isPreflight(ctx)
    keepVary(ctx, preflight ? preflightVary : 'Origin')
    // These two are for pages, and a page visit has no Origin.
    if (secureContext) {
      set(ctx, 'Cross-Origin-Opener-Policy', 'same-origin')
      set(ctx, 'Cross-Origin-Embedder-Policy', 'require-corp')
    }
    const allowed = allow(ctx.req.headers.origin ?? '', ctx)
    const done =
      allowed instanceof Promise
        ? allowed.then((origin) => respond(ctx, origin, preflight, next))
        : respond(ctx, allowed, preflight, next)
    return done.catch((thrown) => rethrowAnswerable(ctx, thrown))
  }
}
