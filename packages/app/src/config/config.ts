import { getPath, invalidOption, isPlainObject, isUnsafeKey, OnionkitError } from '@onionkit/core/internal'
import type { Values } from '../checks.js'
import type { ConfigMap } from '../index.js'

type Field<T, K> = T extends object ? (K extends keyof T ? T[K] : undefined) : undefined
type Lists<T, K> = T extends object ? (K extends keyof T ? true : never) : never
type Step<T, K> = [Lists<T, K>] extends [never] ? unknown : Field<T, K>
type At<T, Path> = Path extends `${infer Head}.${infer Rest}` ? At<Step<T, Head>, Rest> : Step<T, Path>

/** The type at a dotted key of `ConfigMap`, or `unknown` where it lists none. */
export type ConfigValue<Key extends string> = At<ConfigMap, Key>

type Widened<T> = T extends string ? string : T extends number ? number : T extends boolean ? boolean : T
type OrElse<Value, Fallback> = unknown extends Value ? Widened<Fallback> : Exclude<Value, undefined> | Fallback

function merged(base: unknown, over: unknown): unknown {
  if (!isPlainObject(base) || !isPlainObject(over) || base === over) return over === undefined ? base : over
  const names = Object.keys(over).filter((name) => name !== '__proto__')
  const changes = names.map((name) => [name, merged(getPath(base, name), over[name])])
  return { ...base, ...Object.fromEntries(changes) }
}

/** Copies along the path, so that the object which a config file exports is never changed. */
function changed(holder: unknown, [name, ...rest]: string[], change: (old: unknown) => unknown): unknown {
  if (name === undefined) return change(holder)
  const copy = Array.isArray(holder) ? [...holder] : { ...(isPlainObject(holder) && holder) }
  return Object.assign(copy, { [name]: changed(getPath(holder, name), rest, change) })
}

/** The app's settings, by dotted key. The first part is the name of a config file. */
export class Config {
  #values: Values = {}

  /** The value, or `fallback` if there is none. `null` is a value. */
  get(): ConfigMap & Values
  // The second type parameter leaves `get<string>(key)` to the last form.
  get<K extends string, _Inferred>(key: K): ConfigValue<K>
  get<K extends string, F>(key: K, fallback: F): OrElse<ConfigValue<K>, F>
  get<T>(key: string, fallback?: T): T
  get(key = '', fallback?: unknown): unknown {
    const value = key === '' ? this.#values : getPath(this.#values, String(key))
    return value === undefined ? fallback : value
  }

  has(key: string): boolean {
    return this.get(key) !== undefined
  }

  /** Replaces one value. Given a map, merges it in, at `under` if that is named: objects deeply, and lists whole. */
  set(key: string, value: unknown): void
  set(values: Readonly<Values>, under?: string): void
  set(first: string | Values, second?: unknown): void {
    if (!isPlainObject(first)) this.#change(first, () => second)
    else if (second !== undefined) this.#change(second, (old) => merged(old, first))
    else for (const [key, value] of Object.entries(first)) this.#change(key, (old) => merged(old, value))
  }

  #change(key: unknown, change: (old: unknown) => unknown): void {
    if (typeof key !== 'string' || key.split('.').includes('')) throw invalidOption('key', 'like "app.debug"', key)
    const names = key.split('.')
    if (names.some(isUnsafeKey)) throw new OnionkitError('E_UNSAFE_KEY', `"${key}" cannot be a config key.`)
    this.#values = changed(this.#values, names, change) as Values
  }
}
