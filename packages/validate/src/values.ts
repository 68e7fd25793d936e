import { isPlainObject } from '@onionkit/core/internal'
export type Scalar = string | number | bigint | boolean

const NUMERIC = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const INTEGER = /^-?\d{1,40}$/

export const isEmpty = (value: unknown) => value === undefined || value === null || value === ''

/** A PHP array. */
export const isCollection = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || isPlainObject(value)

/** What `require` asks. `0` and `false` are values; an empty list or object is none. */
export const isFilled = (value: unknown) => !isEmpty(value) && !(isCollection(value) && Object.keys(value).length === 0)

/** The text of a text or number. Nothing else has one, so that no list or object passes as its string form. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return value
  return typeof value === 'bigint' || Number.isFinite(value) ? String(value) : undefined
}

export const isScalar = (value: unknown): value is Scalar => typeof value === 'boolean' || textOf(value) !== undefined

/** Whether the value is written as `text`. A boolean is written both as a digit and as a word. */
export function reads(value: unknown, text: string): boolean {
  return typeof value === 'boolean' ? text === String(Number(value)) || text === String(value) : textOf(value) === text
}

/** Whole numbers become bigints, so that long ids compare exactly. */
export function numberOf(value: unknown): number | bigint | undefined {
  const text = textOf(value) ?? ''
  if (INTEGER.test(text)) return BigInt(text)
  return NUMERIC.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined
}

/** Below, at or above zero; NaN, which fails every comparison, when either side is missing. */
export function order<T extends number | bigint | string>(a: T | undefined, b: T | undefined): number {
  if (a === undefined || b === undefined) return Number.NaN
  return a < b ? -1 : a > b ? 1 : 0
}

/** The same text, or the same number however it is written. */
export const equals = (value: unknown, text: string) =>
  reads(value, text) || order(numberOf(value), numberOf(text)) === 0

export function childOf(holder: unknown, key: string): unknown {
  if (typeof holder !== 'object' || holder === null || (Array.isArray(holder) && key === 'length')) return undefined
  return Object.hasOwn(holder, key) ? (holder as Record<string, unknown>)[key] : undefined
}

export function textAt(holder: unknown, key: string): string | undefined {
  const text = childOf(holder, key)
  return typeof text === 'string' ? text : undefined
}
