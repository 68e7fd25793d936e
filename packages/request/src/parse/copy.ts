import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'
import { type Fields, isNested, objectOf, setEntry } from './plain-data.js'
import { unbuiltRun, wrappedLater } from './runs.js'

/** A deep copy, with each single value passed through `convert`. Another parser's data may be of any depth. */
export function copyOf(value: unknown, limits: Limits, convert?: (value: unknown) => unknown, depth = 0): unknown {
  if (!isNested(value)) return convert ? convert(value) : value
  if (depth > limits.maxDepth) throw pastLimit('maxDepth', limits)
  const later = unbuiltRun(value)
  if (later) return wrappedLater(later.run, copyOf(later.inner, limits, convert, depth + later.run.length))
  if (Array.isArray(value)) {
    const list = value.slice()
    for (let at = 0; at < list.length; at++) list[at] = copyOf(list[at], limits, convert, depth + 1)
    return list
  }
  const keys = Object.keys(value)
  const object: Fields = {}
  for (const key of keys) {
    const item = copyOf(value[key], limits, convert, depth + 1)
    if (keys.length === 1) return objectOf(key, item)
    setEntry(object, key, item)
  }
  return object
}
