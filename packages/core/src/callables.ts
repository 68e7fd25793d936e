import { OnionkitError } from './errors.js'

/**
 * Tells a class from a plain function by its shape, since minifiers change names and source text.
 * A constructor function of the old kind counts when its prototype has methods or a parent.
 */
export function isClass(value: unknown): value is new (...args: never[]) => unknown {
  if (typeof value !== 'function') return false
  const { value: prototype, writable } = Object.getOwnPropertyDescriptor(value, 'prototype') ?? {}
  if (!prototype) return false
  if (!writable) return true
  // Generator functions have a prototype with a parent too.
  if (Symbol.toStringTag in value) return false
  return Object.getPrototypeOf(prototype) !== Object.prototype || Reflect.ownKeys(prototype).length > 1
}

/** Whether a function was declared `async`. Others may still return a promise. */
export function isAsyncFunction(value: object): boolean {
  return (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'AsyncFunction'
}

/** Whether `await` would wait for this value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
}

/** The default of a `make` option: builds each class once, and refuses one that needs a container. */
export function plainMaker(): (type: new (...args: never[]) => unknown) => unknown {
  const built = new WeakMap<object, unknown>()
  return (type) => {
    if (built.has(type)) return built.get(type)
    if (type.length > 0 || (type as { inject?: unknown[] }).inject?.length) {
      throw new OnionkitError(
        'E_MAKE_MISSING',
        `The class ${type.name} has dependencies. Pass an instance, or the option make: (type) => container.make(type).`,
      )
    }
    const instance = new type()
    built.set(type, instance)
    return instance
  }
}
