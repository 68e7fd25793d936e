import { isAsyncFunction, OnionkitError } from '@onionkit/core/internal'
import { isKey, type Key, show } from './keys.js'
import type { Callable, Injected, Injecting, Resolved } from './types.js'

type Given<List> = { -readonly [I in keyof List]: Resolved<List[I]> }

/** Gives a function an inject list, for `invoke` or as a factory. Its first parameters are typed from the keys. */
export function inject<const List extends readonly Key[], Args extends unknown[], R>(
  keys: List,
  fn: (...args: [...Given<List>, ...Args]) => R,
): Injecting<(...args: [...Given<List>, ...Args]) => R, List>
export function inject<
  const List extends readonly Key[],
  F extends (...args: [...Injected<List>, ...never[]]) => unknown,
>(keys: List, fn: F): Injecting<F, List>
export function inject(keys: readonly Key[], fn: Callable): Callable {
  checkList(fn.name || 'a function', keys)
  // A proxy keeps the function's name, length and kind, and lets one function serve under several lists.
  return new Proxy(fn, { get: (target, name) => (name === 'inject' ? keys : Reflect.get(target, name)) })
}

/** What a constructor, factory or method asks for. */
export interface Signature {
  name: string
  keys: readonly Key[] | undefined
  /** The number of parameters before the first that has a default. */
  required: number
  async: boolean
}

function checkList(name: string, keys: unknown): readonly Key[] | undefined {
  if (keys === undefined) return undefined
  if (!Array.isArray(keys)) {
    throw new OnionkitError('E_INVALID_INJECT', `The inject list of ${name} must be an array; got ${show(keys)}.`)
  }
  const index = keys.findIndex((key) => !isKey(key))
  if (index === -1) return keys
  throw new OnionkitError(
    'E_INVALID_INJECT',
    `Entry ${index + 1} in the inject list of ${name} is ${show(keys[index])}, not a class, token or string. ` +
      'If a circular import is the cause, write "static get inject()".',
  )
}

/** A class without a constructor of its own reports no parameters, though it hands them to its parent. */
function requiredByClass(type: object): number {
  const source = typeof type === 'function' ? Function.prototype.toString.call(type) : ''
  if (!source.startsWith('class')) return 0
  return (
    (type as Callable).length || (/\bconstructor\s*\(/.test(source) ? 0 : requiredByClass(Object.getPrototypeOf(type)))
  )
}

export function signatureOf(fn: Callable, name: string, keys = (fn as { inject?: unknown }).inject): Signature {
  return { name, keys: checkList(name, keys), required: fn.length, async: isAsyncFunction(fn) }
}

export function classSignature(type: Callable, name: string): Signature {
  const signature = signatureOf(type, name)
  return { ...signature, keys: signature.keys ?? [], required: type.length || requiredByClass(type) }
}

/** A method's list comes from `static injectMethods` of the nearest class that lists it, or from `inject()`. */
export function methodSignature(owner: object, method: PropertyKey, fn: Callable): Signature {
  const type = typeof owner === 'function' ? owner : owner.constructor
  const name = `${type?.name ?? 'Object'}.${String(method)}`
  for (let at = type; at; at = Object.getPrototypeOf(at)) {
    const lists = (at as { injectMethods?: Record<PropertyKey, unknown> }).injectMethods
    if (!lists) break
    if (Object.hasOwn(lists, method)) return signatureOf(fn, name, lists[method])
  }
  return signatureOf(fn, name)
}
