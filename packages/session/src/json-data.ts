import { isPlainObject } from '@onionkit/core/internal'

type Fields = Record<string, unknown>

/** A deep copy of lists and plain objects, at less cost than parsing them again. Anything else is shared. */
export function copyData<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyData) as T
  if (!isPlainObject(value)) return value
  // Spreading keeps a "__proto__" key as data, and the assignments then find that key and not the setter.
  const copy: Fields = { ...value }
  for (const key of Object.keys(copy)) if (typeof copy[key] === 'object') copy[key] = copyData(copy[key])
  return copy as T
}

/** Whether `live` has just these keys, in this order, and under each the same data as `original`. */
export function sameFields(live: Fields, original: Fields, keys: readonly string[]): boolean {
  const liveKeys = Object.keys(live)
  if (liveKeys.length !== keys.length) return false
  return keys.every((key, at) => key === liveKeys[at] && sameData(live[key], original[key]))
}

/** True only if both have the same JSON. It may be false although they have, as for a key that holds `undefined`. */
export function sameData(live: unknown, original: unknown): boolean {
  if (typeof original !== 'object' || original === null) return live === original
  if (!Array.isArray(original)) {
    return isPlainObject(original) && isPlainObject(live) && sameFields(live, original, Object.keys(original))
  }
  if (!Array.isArray(live) || live.length !== original.length || 'toJSON' in live) return false
  return original.every((item, at) => sameData(live[at], item))
}
