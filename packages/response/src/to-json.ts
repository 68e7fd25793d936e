import { OnionkitError } from '@onionkit/core/internal'

/** What ends a script element, and the line breaks that older JavaScript refuses inside a string. */
const UNSAFE_IN_SCRIPT = /[<\u2028\u2029]/g
const ESCAPES: Record<string, string> = { '<': '\\u003c', '\u2028': '\\u2028', '\u2029': '\\u2029' }

export function notSerializable(format: string, reason: string, cause?: unknown): OnionkitError {
  return new OnionkitError('E_NOT_SERIALIZABLE', `The data cannot be written as ${format}: ${reason}`, { cause })
}

function objectOf(map: Map<unknown, unknown>): object {
  const plainKeys = [...map.keys()].every((key) => Object(key) !== key && typeof key !== 'symbol')
  const object = plainKeys ? Object.fromEntries(map) : {}
  if (Object.keys(object).length === map.size) return object
  throw notSerializable('JSON', 'the keys of a Map are not distinct strings or numbers. Send [...map] as a list.')
}

/** Each collection is converted once, so that JSON.stringify still sees a cycle that runs through it. */
function replacer() {
  const converted = new Map<object, object>()
  return (_key: string, value: unknown) => {
    if (typeof value === 'bigint') return String(value)
    if (!(value instanceof Map || value instanceof Set)) return value
    if (!converted.has(value)) converted.set(value, value instanceof Map ? objectOf(value) : [...value])
    return converted.get(value)
  }
}

/** For data that has been stringified, and so has no cycle short of a `toJSON`. What that returns is not known. */
function mayHoldCollection(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Date) return false
  if (value instanceof Map || value instanceof Set || 'toJSON' in value) return true
  return (Array.isArray(value) ? value : Object.values(value)).some(mayHoldCollection)
}

/** A replacer takes JSON.stringify off its fast path, so only data that needs one gets it. */
function stringify(data: unknown, space?: number | string): string | undefined {
  try {
    const text: string | undefined = JSON.stringify(data, undefined, space)
    if (!text?.includes('{}') || !mayHoldCollection(data)) return text
  } catch (error) {
    if (!(error instanceof TypeError && error.message.includes('BigInt'))) throw error
  }
  return JSON.stringify(data, replacer(), space)
}

/** JSON that is also safe inside a script element. A bigint becomes a string, which no reader rounds. */
export function toJson(data: unknown, space?: number | string): string {
  if (data instanceof Promise) throw notSerializable('JSON', 'it is a promise. Await it first.')
  try {
    return (stringify(data, space) ?? 'null').replace(UNSAFE_IN_SCRIPT, (character) => ESCAPES[character] as string)
  } catch (cause) {
    if (!(cause instanceof TypeError || cause instanceof RangeError)) throw cause
    throw notSerializable('JSON', cause.message, cause)
  }
}
