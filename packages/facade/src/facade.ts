import { inspect } from 'node:util'
import type { Key, Resolved } from '@onionkit/container'
import { checkOptionNames, invalidOption } from '@onionkit/core/internal'
import { currentResolver, nameOf, resolve } from './current.js'
import { memberOf } from './member.js'
import { controlsFor, findMock, type MockControls } from './mocks.js'
import { SHARED_NAMES, targetHas } from './shared-names.js'

const KEY = Symbol.for('onionkit.facade.key')
declare const target: unique symbol

type Members = Record<PropertyKey, unknown>
type Untyped = Record<string, (...args: unknown[]) => unknown>
type Shared = 'swap' | 'verify' | 'restore'

/** The target's members, the facade's own methods, and the mock controls whose names the target leaves free. */
export type Facade<T, Own = unknown> = Omit<
  MockControls<T & Own>,
  string extends keyof T ? never : Shared & keyof (T & Own)
> &
  Own &
  T & { readonly [target]: T & Own }

export interface FacadeOptions<T, Own> {
  /** Methods of the facade itself, in which `this` is the facade. They come before the target's. Default: none. */
  methods?: Own & ThisType<T & Own>
  /** Builds a new object for each call. Default: false, which leaves it to the binding's lifetime. */
  alwaysNew?: boolean
}

/** What loggers, serialisers and test runners read from any object that they meet. */
const PROBE = /^(toJSON|toString|asymmetricMatch|nodeType|tagName|\$\$.*|@@.*|__.+)$/

function checkKey(key: unknown): Key {
  const valid =
    typeof key === 'string' ? key !== '' : typeof key === 'function' || Symbol.for('onionkit.token') in Object(key)
  if (valid) return key as Key
  throw invalidOption('key', 'a class, a token or a non-empty string', key)
}

const keyOf = (source: unknown) => (Object(source) as { [KEY]?: Key })[KEY] ?? checkKey(source)

function rootOf(key: Key, alwaysNew = false): Members {
  return (findMock(key)?.view(() => resolve(key, alwaysNew)) ?? resolve(key, alwaysNew)) as Members
}

/** The object that a facade or key stands for just now, mocks included. Helper functions are built on this. */
export function facadeRoot<T>(facade: { readonly [target]: T }): T
export function facadeRoot<K extends Key>(key: K): Resolved<K>
export function facadeRoot(source: unknown): unknown {
  return rootOf(keyOf(source))
}

/** The mock controls of a facade or key, also where the target has a `swap`, `verify` or `restore` of its own. */
export function mockOf<T>(facade: { readonly [target]: T }): MockControls<T>
export function mockOf<K extends Key>(key: K): MockControls<Resolved<K, Untyped>>
export function mockOf(source: unknown): unknown {
  return controlsFor(keyOf(source))
}

/** Makes an object that stands for a binding, or for any class. Each use finds the running request's object. */
export function facade<K extends Key, Own extends object = object>(
  key: K,
  options?: FacadeOptions<Resolved<K, Untyped>, Own>,
): Facade<Resolved<K, Untyped>, Own>
export function facade<T, Own extends object = object>(key: string, options?: FacadeOptions<T, Own>): Facade<T, Own>
export function facade(key: Key, options: FacadeOptions<unknown, object> = {}): unknown {
  checkOptionNames('facade()', options, ['methods', 'alwaysNew'])
  const { methods = {}, alwaysNew = false } = options
  const label = `[Facade ${nameOf(checkKey(key))}]`
  if (typeof methods !== 'object' || methods === null) throw invalidOption('methods', 'an object', methods)
  const controls = controlsFor(key) as unknown as Record<PropertyKey, (...args: unknown[]) => unknown>
  const shell: Members = Object.create({ [KEY]: key, [inspect.custom]: () => label, [Symbol.toPrimitive]: () => label })
  Object.defineProperties(shell, Object.getOwnPropertyDescriptors(methods))

  const root = () => rootOf(key, alwaysNew)
  const callOn = (object: Members, name: PropertyKey, args: unknown[]) =>
    Reflect.apply(object[name] as () => unknown, object, args)

  function member(name: PropertyKey): unknown {
    const origin = currentResolver()
    let found: Members | undefined = root()
    return memberOf(found, name, (self, args) => {
      // `Facade.method()` uses the object that was just found. A method that was kept for later looks again.
      const object = self === proxy && found && origin === currentResolver() ? found : root()
      found = undefined
      return callOn(object, name, args)
    })
  }

  function ownMember(name: PropertyKey): unknown {
    const value = Reflect.get(shell, name, proxy)
    if (typeof value !== 'function') return value
    return new Proxy(value, {
      apply(fn, _, args) {
        const [mock, real] = [findMock(key), () => Reflect.apply(fn, proxy, args)]
        return mock ? mock.call(name, args, real) : real()
      },
    })
  }

  function control(name: PropertyKey): unknown {
    const count = SHARED_NAMES.get(name)
    if (count === undefined) return controls[name]
    if (targetHas(key, name as string)) return member(name)
    // `Hash.verify(a, b)` with no app must fail as any other call would, and not pass as a check of mocks.
    return (...args: unknown[]) => (args.length === count ? callOn(controls, name, args) : callOn(root(), name, args))
  }

  function probed(name: string): unknown {
    try {
      if (root()[name] !== shell[name]) return member(name)
    } catch {
      // Looking at a facade must not fail where using it would.
    }
    return name === 'toString' ? () => label : undefined
  }

  const proxy: Members = new Proxy(shell, {
    get(_, name) {
      if (Object.hasOwn(shell, name)) return ownMember(name)
      if (typeof name === 'symbol') {
        return name === Symbol.iterator || name === Symbol.asyncIterator ? member(name) : shell[name]
      }
      if (name === 'then') return undefined
      if (Object.hasOwn(controls, name)) return control(name)
      if (PROBE.test(name)) return probed(name)
      return name in shell ? shell[name] : member(name)
    },
    set: (_, name, value) =>
      Object.hasOwn(shell, name) ? Reflect.set(shell, name, value, proxy) : Reflect.set(root(), name, value),
    has: (_, name) => name in shell || (name !== 'then' && currentResolver() !== undefined && name in Object(root())),
  })
  return proxy
}
