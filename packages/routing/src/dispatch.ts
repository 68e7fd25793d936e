import { isPreflight } from '@onionkit/core/internal'
import type { Next } from 'koa'
import type { CompiledRoute } from './compiled-route.js'
import type { Match } from './table.js'
import type { Visit } from './visit.js'
import { passOnOrSayAllowed, sayAllowed } from './wrong-method.js'

/** The route's own CORS, or else that of its application. */
function corsFor({ ctx, table }: Visit, route: CompiledRoute | undefined) {
  return route?.cors ?? table.applicationsFor(ctx.path, route).findLast(({ cors }) => cors !== undefined)?.cors
}

function withCors(visit: Visit, route: CompiledRoute | undefined, next: Next): Promise<void> {
  const cors = corsFor(visit, route)
  return cors ? cors(visit.ctx, async () => next()) : next()
}

function guarded(visit: Visit, route: CompiledRoute | undefined, last: Next): Promise<void> {
  const { ctx, table } = visit
  return table.layers.guards(route, table.applicationsFor(ctx.path, route)).run(visit, last)
}

function enter({ ctx }: Visit, { route, params }: Match): void {
  ctx.params = { ...ctx.params, ...params }
  // These are the names under which loggers and tracers look for @koa/router's match.
  ctx.routerPath = ctx._matchedRoute = route.path
  ctx.routerName = ctx._matchedRouteName = route.name
}

/** A write goes through the cache of the page at its URL, which removes that page. */
function cacheFor({ ctx, table }: Visit, route: CompiledRoute) {
  if (route.isCached || !table.hasCache || ctx.method === 'GET' || ctx.method === 'HEAD') return route.cache
  return table.find(ctx.path, 'GET')?.route.cache
}

function run(visit: Visit, match: Match): Promise<void> {
  const { route } = match
  // Chosen now, since the route's middleware may rewrite the path.
  const cache = cacheFor(visit, route)
  const target = () => route.target.run(visit)
  enter(visit, match)
  return withCors(visit, route, () => guarded(visit, route, cache ? async () => cache(visit, target) : target))
}

/** No route takes this method here. A `miss` means that the host has nothing under the prefix. */
function unmatched(visit: Visit, routes: readonly CompiledRoute[], miss: Match | undefined): Promise<void> {
  if (routes.length === 0) return guarded(visit, undefined, visit.passOn)
  return guarded(visit, undefined, () => (miss ? sayAllowed(visit.ctx, routes) : passOnOrSayAllowed(visit, routes)))
}

/** A preflight is answered for the route that it asks about. Only a route that lists OPTIONS has its target run. */
function preflight(visit: Visit): Promise<void> {
  const { ctx, table } = visit
  const { path } = ctx
  const method = ctx.get('Access-Control-Request-Method').toUpperCase()
  const routes = table.at(path)
  const miss = table.findMiss(path, method)
  const wanted = table.find(path, method) ?? (routes.length === 0 ? miss : undefined)
  if (wanted) enter(visit, wanted)
  return withCors(visit, wanted?.route, () => {
    const own = table.find(path, 'OPTIONS')
    if (own?.route.methods) return run(visit, own)
    if (!wanted || wanted.route.methods) return unmatched(visit, routes, miss)
    // This route takes OPTIONS too, so its middleware gets the request: `cors()` may be among it.
    return guarded(visit, wanted.route, () => sayAllowed(ctx, [wanted.route]))
  })
}

/** Takes a request on from the global layer. */
export function dispatch(visit: Visit): Promise<void> {
  const { ctx, table } = visit
  if (isPreflight(ctx)) return preflight(visit)
  const { path, method } = ctx
  const match = table.find(path, method)
  if (match) return run(visit, match)
  const here = table.at(path)
  // A route that takes the method was refused for the path's spelling, which is no matter for a 405.
  const routes = here.some((route) => route.takes(method)) ? [] : here
  const miss = table.findMiss(path, method)
  if (miss && routes.length === 0) return run(visit, miss)
  return withCors(visit, undefined, () => unmatched(visit, routes, miss))
}
