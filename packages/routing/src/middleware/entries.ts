import { checkOptionNames, invalidOption, isClass } from '@onionkit/core/internal'
import { invalidMiddleware, show } from '../errors.js'
import type { MiddlewareClass, MiddlewareFunction, MiddlewareHandler } from '../types.js'
import { isPlain, labelOf } from '../values.js'

export type Handler = MiddlewareFunction | MiddlewareClass | MiddlewareHandler

/** One middleware with its parameters. A string is an alias, which is looked up when the route is compiled. */
export interface Use<Source = Handler | string> {
  source: Source
  params: readonly unknown[]
}

function isHandler(value: unknown): value is Handler {
  if (isClass(value)) return typeof value.prototype.handle === 'function'
  return typeof value === 'function' || typeof (value as MiddlewareHandler | undefined)?.handle === 'function'
}

/** Flattens an entry. `params` follow those that each middleware has of its own. */
export function usesOf(entry: unknown, params: readonly unknown[] = []): Use[] {
  if (Array.isArray(entry)) return entry.flatMap((member) => usesOf(member, params))
  if (isHandler(entry)) return [{ source: entry, params }]
  if (typeof entry === 'string') {
    const [name, ...own] = entry.split(':')
    if (name) return [{ source: name, params: [...own, ...params] }]
  }
  if (isPlain(entry) && 'middleware' in entry) {
    checkOptionNames('A middleware entry outside a controller', entry, ['middleware', 'params'])
    const own = entry.params ?? []
    if (!Array.isArray(own)) throw invalidOption('params', 'a list', own)
    return usesOf(entry.middleware, [...own, ...params])
  }
  if (isClass(entry)) throw invalidMiddleware(`${labelOf(entry)} needs a method handle(ctx, next), not a class field.`)
  const kinds = 'a function, a class or object with handle(), an alias, { middleware, params } or a list'
  throw invalidMiddleware(`A middleware must be ${kinds}; got ${show(entry)}.`)
}

/** Reads the arguments of `use` and `middleware`. Taking the second guard of `use(a, b)` for a parameter would skip it. */
export function usesOfCall(entry: unknown, rest: readonly unknown[]): Use[] {
  return [rest[0]].flat().some(isHandler) ? usesOf([entry, ...rest]) : usesOf(entry, rest)
}
