import type { CompiledRoute } from './compiled-route.js'
import type { RouteContext } from './types.js'
import type { Visit } from './visit.js'

const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

type ExpressRoute = { methods?: Record<string, boolean> }

/** Answers OPTIONS with 204, and any other method with 405. */
export async function sayAllowed(ctx: RouteContext, routes: readonly CompiledRoute[]): Promise<void> {
  const methods = routes.flatMap(({ methods = USUAL_METHODS }) => methods)
  const allowed = new Set([...methods.flatMap((method) => (method === 'GET' ? [method, 'HEAD'] : method)), 'OPTIONS'])
  ctx.set('Allow', [...allowed].join(', '))
  ctx.remove('ETag')
  if (ctx.method === 'OPTIONS') {
    ctx.body = null
    ctx.status = 204
    return
  }
  ctx.status = 405
  ctx.type = 'text'
  ctx.body = 'Method Not Allowed'
}

/** The route that @koa/router or Express matched last. One that takes even TRACE is a catch-all, and does not count. */
function hostRoute(ctx: RouteContext): unknown {
  const { route } = ctx.req as { route?: ExpressRoute }
  return route?.methods && !route.methods._all && !route.methods.trace ? route : ctx._matchedRoute
}

/** The host may have a route of its own for this method, and then even a 404 is its answer. */
export async function passOnOrSayAllowed({ ctx, passOn }: Visit, routes: readonly CompiledRoute[]): Promise<void> {
  const before = hostRoute(ctx)
  await passOn()
  const unanswered = ctx.status === 404 && !ctx.headerSent && ctx.respond !== false && hostRoute(ctx) === before
  if (unanswered) await sayAllowed(ctx, routes)
}
