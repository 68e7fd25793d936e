import { isClass, OnionkitError } from '@onionkit/core/internal'
import { show } from './names.js'
import type { Callable, Class, EventsOptions } from './types.js'

export type Call = (payload: unknown, name?: string) => unknown

export interface Builders {
  make: (type: Class) => unknown
  invoke: EventsOptions['invoke']
}

/** Goes on with a value at once, or when its promise has settled. */
export function whenReady<R>(value: unknown, next: (ready: object) => R): R | Promise<R> {
  return value instanceof Promise ? value.then(next) : next(value as object)
}

function invalid(listener: unknown): OnionkitError {
  const problem = `A listener must be a function, or a class or object with a "handle" method; got ${show(listener)}.`
  return new OnionkitError('E_INVALID_LISTENER', problem)
}

function injecting(target: Callable | readonly [object, string], name: string, { invoke }: Builders): Call {
  if (invoke) return (...args) => invoke(target, args)
  const problem = `The listener ${name} lists dependencies. Pass the container's invoke as the option "invoke".`
  throw new OnionkitError('E_INVALID_LISTENER', problem)
}

function listsDependencies(type: object | null, method: string): boolean {
  const lists = (type as { injectMethods?: object } | null | undefined)?.injectMethods
  return lists !== undefined && (method in lists || listsDependencies(Object.getPrototypeOf(type), method))
}

export function methodCall(owner: object, method: string, builders: Builders): Call {
  const fn = (owner as Record<string, unknown> | null | undefined)?.[method]
  if (typeof fn !== 'function') throw invalid(owner)
  if (!('inject' in fn) && !listsDependencies(owner.constructor, method)) return fn.bind(owner)
  return injecting([owner, method], `${owner.constructor.name}.${method}`, builders)
}

/** A class is asked of `make` for every event, so that the container decides how long a listener lives. */
export function callFor(listener: unknown, builders: Builders): Call {
  if (isClass(listener)) {
    return (...args) => whenReady(builders.make(listener as Class), (it) => methodCall(it, 'handle', builders)(...args))
  }
  if (typeof listener !== 'function') return methodCall(listener as object, 'handle', builders)
  return 'inject' in listener ? injecting(listener as unknown as Callable, listener.name, builders) : (listener as Call)
}
