import type { ExpressApp, Next, Req, Res } from './types.js'

interface Layer {
  handle: { length: number }
}

interface Router {
  stack: Layer[]
  use(handler: (req: Req, res: Res, next: Next) => void): void
}

/** Where in Express's routers an adapter ran. */
export interface Place {
  adapter: unknown
  next: Next
  routerNext: Req['next']
  route: Req['route']
  params: Req['params']
}

/** Express 4 has `_router`, and throws at the mention of `router`. */
const routerKey = (app: ExpressApp) => ('lazyrouter' in app ? '_router' : 'router')

function rootOf(app: ExpressApp): ExpressApp {
  return app.parent ? rootOf(app.parent) : app
}

function hasLeft({ adapter, route, params, routerNext }: Place, req: Req): boolean {
  return route?.stack?.some((layer) => layer.handle === adapter) ? req.params !== params : req.next !== routerNext
}

/**
 * Takes an error to Express's error handlers after the request was answered with `status`. `next(error)` goes on
 * from wherever the router is now, and after a 404 or an error page that is past them. So where they may have been
 * passed, the app's own are run again, on a copy of its router.
 */
export function raiseLate(error: Error, place: Place, req: Req, res: Res, status: number): void {
  const app = rootOf(req.app)
  const router = Reflect.get(app, routerKey(app)) as Router | undefined
  const stack = router?.stack ?? []
  const position = stack.findIndex((layer) => layer.handle === place.adapter)
  const handlers = stack.slice(position + 1).filter((layer) => layer.handle.length === 4)
  const mayBePassed = position !== -1 || (status >= 400 && hasLeft(place, req))
  if (!router || handlers.length === 0 || !mayBePassed) {
    place.next(error)
    return
  }
  const copy: Router = Object.create(router, { stack: { value: [] } })
  copy.use((_req, _res, next) => next(error))
  copy.stack.push(...handlers)
  req.url = req.originalUrl
  req.baseUrl = ''
  Object.setPrototypeOf(req, app.request)
  Object.setPrototypeOf(res, app.response)
  // Without `enabled`, Express 5 would bring back an X-Powered-By that middleware has removed.
  Object.create(app, { [routerKey(app)]: { value: copy }, enabled: { value: () => false } }).handle(req, res)
}
