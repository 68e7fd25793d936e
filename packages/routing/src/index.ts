export type { RouteGroup } from './group.js'
export type { Resource } from './resource.js'
export { Router } from './router.js'
export type { Route } from './rule.js'
export type {
  ControllerMiddleware,
  MiddlewareEntry,
  MiddlewareHandler,
  RouteContext,
  RouteInfo,
  RouterOptions,
  RouteTarget,
} from './types.js'
