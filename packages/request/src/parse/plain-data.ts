import { isUnsafeKey } from '@onionkit/core'
import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'

export type Fields = Record<string, unknown>

const FAR_INDEX = 2 ** 30

/** A list or a plain object, as against a single value such as a string, a Date or a Buffer. */
export function isNested(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  // Some parsers derive their objects from an empty one, which has no prototype either.
  return prototype === null || Array.isArray(value) || Object.getPrototypeOf(prototype) === null
}

/** Whether a careless merge of this entry could reach a prototype. `constructor=Ferrari` is only data. */
export function isHazard(key: string, value: unknown): boolean {
  return isUnsafeKey(key) && (key === '__proto__' || (typeof value === 'object' && value !== null))
}

/** An ordinary object of the harmless entries, with each value passed through `convert`. */
export function objectFrom<T>(entries: Iterable<readonly [string, T]>, convert?: (value: T) => unknown): Fields {
  const object: Fields = {}
  let sparse = false
  for (const [key, value] of entries) {
    if (isHazard(key, value)) continue
    if (!sparse && key.length > 1 && key >= '1' && key < ':') {
      // V8 would reserve 12 KB for a lone key "1000". An object that has once held a far index stays a hash table.
      object[FAR_INDEX] = 0
      delete object[FAR_INDEX]
      sparse = true
    }
    object[key] = convert ? convert(value) : value
  }
  return object
}

/** A deep copy, with each single value passed through `convert`. Another parser's data may be of any depth. */
export function copyOf(value: unknown, limits: Limits, convert?: (value: unknown) => unknown, depth = 0): unknown {
  if (!isNested(value)) return convert ? convert(value) : value
  if (depth > limits.maxDepth) throw pastLimit('maxDepth', limits)
  const copy = (item: unknown) => copyOf(item, limits, convert, depth + 1)
  return Array.isArray(value) ? value.map(copy) : objectFrom(Object.entries(value), copy)
}
