import { objectOf } from './plain-data.js'

/** Levels of one entry each, as in `[a][][b]`. */
interface Run {
  length: number
  /** Its first `count` keys. */
  keys(count: number): string[]
}

interface Unbuilt {
  run: Run
  inner: unknown
  key: string
  get(): unknown
}

const unbuilt = new WeakMap<object, Unbuilt>()

/** Puts `inner` under the keys. An empty key, like 0, makes a list. */
export function wrapped(keys: readonly string[], inner: unknown): unknown {
  return keys.reduceRight((node, key) => (key === '' || key === '0' ? [node] : objectOf(key, node)), inner)
}

/**
 * The same, but all below the first level is built when it is first read, by a getter that then gives way to the value.
 * Two bytes of a name ask for a level, which takes V8 up to 200, and a handler seldom looks at what it did not expect.
 */
export function wrappedLater(run: Run, inner: unknown): object {
  const key = run.keys(1)[0] || '0'
  const holder = wrapped([key], null) as object
  let value: unknown
  function set(given: unknown): void {
    value = given
    unbuilt.delete(holder)
    // This fails on a frozen holder, which keeps the getter.
    Reflect.defineProperty(holder, key, { value, writable: true })
  }
  function get(): unknown {
    if (unbuilt.has(holder)) set(wrapped(run.keys(run.length).slice(1), inner))
    return value
  }
  unbuilt.set(holder, { run, inner, key, get })
  return Object.defineProperty(holder, key, { get, set })
}

/** The run that begins at this list or object, if nobody has read or changed it. */
export function unbuiltRun(holder: object): Unbuilt | undefined {
  const found = unbuilt.get(holder)
  if (!found) return undefined
  const size = Array.isArray(holder) ? holder.length : Object.keys(holder).length
  return size === 1 && Object.getOwnPropertyDescriptor(holder, found.key)?.get === found.get ? found : undefined
}
