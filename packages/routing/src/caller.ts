import { isClass, OnionkitError } from '@onionkit/core/internal'
import { labelOf, lineage } from './values.js'
import type { Visit } from './visit.js'

type Callable = ((...args: unknown[]) => unknown) & { inject?: unknown[] }
type Methods = Record<string, Callable>

/** Calls a function, or a method of `self`, with its injected values ahead of `args`. */
export type Caller = (visit: Visit, self: object, args: unknown[]) => unknown

function hasInjectList(holder: object, method: string | undefined): boolean {
  if (method === undefined) return (holder as Callable).inject !== undefined
  const type = isClass(holder) ? holder : holder.constructor
  if (((isClass(holder) ? holder.prototype : holder) as Methods)[method]?.inject) return true
  return lineage(type ?? null).some((at) => Object.hasOwn(Reflect.get(at, 'injectMethods') ?? {}, method))
}

const hasDependencies = (type: object) =>
  isClass(type) && (type.length > 0 || Boolean((type as { inject?: unknown[] }).inject?.length))

/** Prepares the call of a function, or of a method of a class or object. `injects` says whether there is a container. */
export function callerOf(holder: object, method: string | undefined, injects: boolean): Caller {
  const injected = hasInjectList(holder, method)
  if (!injects && (injected || hasDependencies(holder))) {
    const problem = `${labelOf(holder)} has dependencies, and the router has nothing to take them from.`
    throw new OnionkitError('E_CONTAINER_MISSING', `${problem} Write new Router({ container }), or pass an instance.`)
  }
  if (injected) {
    return (visit, self, args) =>
      visit.scope?.invokeAsync(method === undefined ? (self as Callable) : ([self, method] as const), args)
  }
  if (method === undefined) return (_visit, self, args) => (self as Callable)(...args)
  return (_visit, self, args) => ((self as Methods)[method] as Callable)(...args)
}
