import { isUnsafeKey } from '@onionkit/core/internal'
import type { Data } from './types.js'
import { childOf, isCollection, isEmpty } from './values.js'

/** A place in the input. It is a list of keys because a client's key may hold a dot. */
export interface Place {
  keys: string[]
  value: unknown
  /** What the wildcards stood for. */
  positions: string[]
  /** A wildcard met a value that is no list; `keys` lead to that value. */
  blocked?: boolean
}

export function* placesOf(pattern: readonly string[], place: Place): Generator<Place> {
  const { keys, value, positions } = place
  const part = pattern[keys.length]
  if (part === undefined) yield place
  else if (part !== '*') yield* placesOf(pattern, { keys: [...keys, part], value: childOf(value, part), positions })
  else if (isCollection(value)) {
    for (const key of Object.keys(value)) {
      if (!isUnsafeKey(key))
        yield* placesOf(pattern, { keys: [...keys, key], value: value[key], positions: [...positions, key] })
    }
  } else if (!isEmpty(value)) yield { ...place, blocked: true }
}

/** Reads a dotted name, with `positions` for its wildcards. */
export function readAt(data: Data, name: string, positions: readonly string[]): unknown {
  let used = 0
  return name
    .split('.')
    .reduce<unknown>((holder, part) => childOf(holder, part === '*' ? (positions[used++] ?? part) : part), data)
}

/**
 * Copies a place into the result, through lists and objects like those of the input.
 * With `shell`, a list or object is only started: the rules of its members decide what goes into it.
 */
export function copyPlace(result: Data, data: Data, { keys }: Place, shell: boolean): void {
  let [target, source] = [result, data as unknown]
  for (const [index, key] of keys.entries()) {
    source = childOf(source, key)
    if (index === keys.length - 1 && !(shell && isCollection(source))) {
      target[key] = source
      return
    }
    if (!Object.hasOwn(target, key)) target[key] = Array.isArray(source) ? [] : {}
    // A class instance that has been copied whole is the caller's own, and is not written to.
    if (target[key] === source) return
    target = target[key] as Data
  }
}

/** Gives the result every list that a wildcard went through, with an object for each item that brought no field. */
export function copyLists(result: Data, data: Data, pattern: readonly string[]): void {
  const placesAt = (length: number) => placesOf(pattern.slice(0, length), { keys: [], value: data, positions: [] })
  for (const [index, part] of pattern.entries()) {
    if (part !== '*') continue
    for (const list of placesAt(index)) {
      if (!isCollection(list.value)) continue
      copyPlace(result, data, list, true)
      const copy = list.keys.reduce<unknown>(childOf, result) as Data
      if (index === pattern.length - 1 || copy === list.value) continue
      for (const key of Object.keys(list.value)) {
        if (!isUnsafeKey(key) && !Object.hasOwn(copy, key)) copy[key] = Array.isArray(list.value[key]) ? [] : {}
      }
    }
  }
}
