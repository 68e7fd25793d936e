import { OnionkitError } from '@onionkit/core'

/** What ends a script element, and the line breaks that older JavaScript refuses inside a string. */
const UNSAFE_IN_SCRIPT = /[<\u2028\u2029]/g
const ESCAPES: Record<string, string> = { '<': '\\u003c', '\u2028': '\\u2028', '\u2029': '\\u2029' }

export function notSerializable(format: string, reason: string, cause?: unknown): OnionkitError {
  return new OnionkitError('E_NOT_SERIALIZABLE', `The data cannot be written as ${format}: ${reason}`, { cause })
}

const bigintAsText = (_key: string, value: unknown) => (typeof value === 'bigint' ? String(value) : value)

function stringify(data: unknown, space?: number | string): string | undefined {
  try {
    return JSON.stringify(data, undefined, space)
  } catch (error) {
    // A replacer takes JSON.stringify off its fast path, so only data that needs one gets it.
    if (error instanceof TypeError && error.message.includes('BigInt')) return JSON.stringify(data, bigintAsText, space)
    throw error
  }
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
