import { isClass, isThenable } from '@onionkit/core/internal'
import { handler, isResponse } from '@onionkit/response'
import type { Next } from 'koa'
import { type Caller, callerOf } from '../caller.js'
import type { MiddlewareHandler, RouteContext } from '../types.js'
import type { Visit } from '../visit.js'
import type { Resolved } from './registry.js'

export type Step = (visit: Visit, next: Next) => unknown

/** Koa middleware returns all sorts of things by accident, so only a response counts as an answer. */
function answer(ctx: RouteContext, value: unknown): Promise<void> | undefined {
  if (typeof value !== 'object' || value === null) return undefined
  if (isThenable(value)) return Promise.resolve(value).then((settled) => answer(ctx, settled))
  if (isResponse(value)) return value.send(ctx)
  return Reflect.get(value, Symbol.toStringTag) === 'Response' ? handler(() => value)(ctx) : undefined
}

/** Makes a middleware of any kind into a step of a route's chain. */
export function stepOf({ source, params }: Resolved, injects: boolean): Step {
  const isFunction = typeof source === 'function' && !isClass(source)
  const call: Caller = callerOf(source, isFunction ? undefined : 'handle', injects)
  function run(visit: Visit, next: Next, self: object) {
    if (!isFunction) visit.ending.reach(self as MiddlewareHandler)
    return answer(visit.ctx, call(visit, self, [visit.ctx, next, ...params]))
  }
  if (!isClass(source)) return (visit, next) => run(visit, next, source)
  return async (visit, next) => run(visit, next, await visit.instanceOf(source))
}
