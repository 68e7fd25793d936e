import { isUnsafeKey } from '@onionkit/core/internal'

export type Fields = Record<string, unknown>

const FAR_INDEX = 2 ** 30

/** A list or a plain object, as against a single value such as a string, a Date or a Buffer. */
export function isNested(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false
  if (Array.isArray(value)) return true
  const prototype = Object.getPrototypeOf(value)
  // Some parsers derive their objects from an empty one, which has no prototype either.
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null
}

/** Whether a careless merge of this entry could reach a prototype. `constructor=Ferrari` is only data. */
export function isHazard(key: string, value: unknown): boolean {
  return isUnsafeKey(key) && (key === '__proto__' || (typeof value === 'object' && value !== null))
}

const startsWithDigit = (key: string) => key.charCodeAt(0) <= 0x39 && key.charCodeAt(0) >= 0x30

/** V8 would reserve 12 KB for a key "1000". An object that has once held a far index stays a hash table. */
function makeSparse(object: Fields): void {
  object[FAR_INDEX] = 0
  delete object[FAR_INDEX]
}

/** Writes an entry into an object or a list, if it is harmless. */
export function setEntry(holder: Fields, key: string, value: unknown): void {
  if (isHazard(key, value)) return
  if (startsWithDigit(key) && !Array.isArray(holder)) makeSparse(holder)
  holder[key] = value
}

/** An object of one entry, if it is harmless. Deep input is mostly made of these. */
export function objectOf(key: string, value: unknown): Fields {
  // Only JSON.parse gives a low index no more room than it needs.
  const low = key.length === 1 && startsWithDigit(key)
  const object: Fields = low ? JSON.parse(`{"${key}":null}`) : {}
  if (low) object[key] = value
  else setEntry(object, key, value)
  return object
}

/** An ordinary object of the harmless entries. */
export function objectFrom(entries: Iterable<readonly [string, unknown]>): Fields {
  const object: Fields = {}
  for (const [key, value] of entries) setEntry(object, key, value)
  return object
}
