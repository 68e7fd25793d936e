import { OnionkitError } from '@onionkit/core/internal'
import { isNested } from './parse/plain-data.js'

/** What a cast or filter answers when the default has to stand in for the value. */
export const REJECTED = Symbol('rejected')

const LEADING_NUMBER = /^[ \t\n\r\v\f]*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)/i
const FALSE_WORDS = new Set(['', '0', 'false', 'off', 'no'])

/** As PHP: the number that the text starts with, or else 0. */
export function toFloat(value: unknown): number | typeof REJECTED {
  if (typeof value === 'object') return REJECTED
  const number = Number(typeof value === 'string' ? (LEADING_NUMBER.exec(value)?.[1] ?? 0) : value)
  return Number.isFinite(number) ? number + 0 : REJECTED
}

export function toInteger(value: unknown): number | typeof REJECTED {
  const number = toFloat(value)
  // Adding zero turns -0 into 0.
  return number !== REJECTED && Number.isSafeInteger(Math.trunc(number)) ? Math.trunc(number) + 0 : REJECTED
}

export function toBoolean(value: unknown): boolean {
  if (typeof value === 'string') return !FALSE_WORDS.has(value.trim().toLowerCase())
  return isNested(value) ? (Array.isArray(value) ? value : Object.keys(value)).length > 0 : Boolean(value)
}

function toText(value: unknown, name: string): string {
  if (!isNested(value)) return String(value)
  const message = `The input "${name}" must be a single value, not a list or an object.`
  throw new OnionkitError('E_INPUT_TYPE', message, { status: 400 })
}

export const CASTS = new Map<string, (value: unknown, name: string) => unknown>([
  ['d', toInteger],
  ['f', toFloat],
  ['b', toBoolean],
  ['s', toText],
  ['a', (value) => (isNested(value) ? value : [value])],
])

interface CastTypes {
  d: number
  f: number
  b: boolean
  s: string
  a: unknown[]
}

/** The type that a name such as `age/d` asks for, or the type of its default. */
export type Cast<Name, Default> = Name extends `${string}/${infer Letter}`
  ? Lowercase<Letter> extends keyof CastTypes
    ? CastTypes[Lowercase<Letter>] | Default
    : unknown
  : unknown
