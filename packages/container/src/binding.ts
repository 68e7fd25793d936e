import { invalidOption, isClass, OnionkitError } from '@onionkit/core/internal'
import type { Build } from './build.js'
import type { Signature } from './inject.js'
import { type Class, checkKey, isToken, type Key, nameOf } from './keys.js'
import type { Recipe } from './recipe.js'
import type { BindOptions, Lifetime } from './types.js'

const VALUE = Symbol.for('onionkit.value')
const LIFETIMES: unknown[] = ['shared', 'transient', 'request']

export interface Value<T> {
  readonly asValue: T
}

/** Marks a string, function or class as a plain value, where it would be read as an alias, factory or class. */
export function asValue<T>(value: T): Value<T> {
  return { [VALUE]: true, asValue: value } as Value<T>
}

/** Each scope is given a `supplied` value; `deferred` stands in until a loader binds the key; `call` is an `invoke`. */
type Kind = 'class' | 'factory' | 'value' | 'alias' | 'supplied' | 'deferred' | 'call'

/** One way to get a value, and for a shared one the value itself. */
export class Binding {
  readonly key: Key
  readonly kind: Kind
  readonly source: unknown
  readonly dispose: BindOptions['dispose']
  /** `inferred` is for unbound classes: shared, until one turns out to need something per-request. */
  lifetime: Lifetime | 'inferred'
  /** The key whose `bind` call made this binding. An unbound class has none. */
  boundBy: Key | undefined
  ready: boolean
  value: unknown
  pending: Build | undefined
  signature: Signature | undefined
  recipe: Recipe | undefined
  /** How often it was built, and under which version of the registry. */
  builds = 0
  countedAt = -1

  constructor(key: Key, kind: Kind, source: unknown, options: BindOptions = {}) {
    this.key = key
    this.kind = kind
    this.source = source
    this.dispose = options.dispose
    this.lifetime = options.lifetime ?? (kind === 'class' ? declaredLifetime(source as Class) : undefined) ?? 'shared'
    this.boundBy = key
    this.ready = kind === 'value'
    this.value = this.ready ? source : undefined
  }
}

function checkLifetime(name: string, lifetime: unknown): Lifetime | undefined {
  if (lifetime === undefined || LIFETIMES.includes(lifetime)) return lifetime as Lifetime | undefined
  throw invalidOption(name, '"shared", "transient" or "request"', lifetime)
}

/** A `static lifetime` that is not text, such as a cache's number of seconds, is the class's own business. */
function declaredLifetime(type: Class): Lifetime | undefined {
  const { lifetime } = type as { lifetime?: unknown }
  return typeof lifetime === 'string' ? checkLifetime(`${type.name}.lifetime`, lifetime) : undefined
}

export function unboundClass(type: Class): Binding {
  const binding = new Binding(type, 'class', type)
  binding.lifetime = declaredLifetime(type) ?? 'inferred'
  binding.boundBy = undefined
  return binding
}

const isOptionName = (name: string) => name === 'lifetime' || name === 'dispose'

export function checkOptions(options: BindOptions<never> = {}): BindOptions {
  if (typeof options !== 'object' || options === null || !Object.keys(options).every(isOptionName)) {
    throw invalidOption('options', 'an object with "lifetime" or "dispose"', options)
  }
  checkLifetime('lifetime', options.lifetime)
  if (options.dispose && typeof options.dispose !== 'function') {
    throw invalidOption('dispose', 'a function or false', options.dispose)
  }
  return options as BindOptions
}

/** Whether the second argument of `bind(SomeClass, …)` is its options and not a value. */
export function isOptions(value: unknown): value is BindOptions {
  if (typeof value !== 'object' || value === null || value.constructor !== Object) return false
  const names = Object.keys(value)
  return names.length > 0 && names.every(isOptionName)
}

/** Reads what `bind` or `give` was handed. A class becomes an alias of that class's own key. */
export function bindingFor(key: Key, concrete: unknown, options: BindOptions): Binding {
  if (concrete === undefined) {
    const problem = `${nameOf(key)} cannot be bound to undefined. A circular import can cause this.`
    throw new OnionkitError('E_INVALID_BINDING', problem)
  }
  if (typeof concrete === 'string' || isToken(concrete) || isClass(concrete)) {
    return new Binding(key, 'alias', checkKey(concrete))
  }
  if (typeof concrete === 'function') return new Binding(key, 'factory', concrete, options)
  const wrapped = typeof concrete === 'object' && concrete !== null && VALUE in concrete
  return new Binding(key, 'value', wrapped ? (concrete as unknown as Value<unknown>).asValue : concrete, options)
}
