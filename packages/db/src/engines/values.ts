import { inspect, types } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import type { Row } from './engine.js'

export type Decoder = (value: never) => unknown
type Bindable = string | number | bigint | boolean | null | Date | Buffer

const DATE_TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/

/** Names the kind of a value and not its content, which may be private. */
export function kindOf(value: unknown): string {
  if (Array.isArray(value)) return 'a list'
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? 'an invalid date' : 'a date'
  if (typeof value === 'object' && value !== null) return 'an object'
  return typeof value === 'function' || typeof value === 'string' ? `a ${typeof value}` : inspect(value)
}

const refuse = (what: string, cause?: unknown) =>
  new OnionkitError('E_INVALID_VALUE', `A query was given ${what}, which a database cannot hold.`, { cause })

function toJson(value: object): string {
  const storable =
    Array.isArray(value) || 'toJSON' in value || Object.prototype.toString.call(value) === '[object Object]'
  if (!storable) throw refuse(`a ${value.constructor?.name}`)
  try {
    // A decimal or id class that stands for a text is that text, without JSON's quotes.
    const plain = 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value
    return typeof plain === 'string' ? plain : JSON.stringify(plain)
  } catch (cause) {
    throw refuse('an object that has no JSON form', cause)
  }
}

/** Turns objects and lists into JSON, and refuses what a driver would store as something else without a word. */
export function toBindable(value: unknown): Bindable {
  if (typeof value === 'string') {
    // PostgreSQL refuses it, and @photostructure/sqlite cuts the text there, so that "admin\0x" would equal "admin".
    if (value.includes('\0')) throw refuse('text with a NUL character')
    return value
  }
  if (value === null || typeof value === 'boolean' || typeof value === 'bigint') return value
  if (typeof value === 'number' && Number.isFinite(value)) return value
  if (typeof value !== 'object') throw refuse(kindOf(value))
  if (ArrayBuffer.isView(value)) return toBuffer(value)
  if (!types.isDate(value)) return toJson(value)
  const year = value.getUTCFullYear()
  if (!(year >= 1 && year <= 9999)) throw refuse(Number.isNaN(year) ? kindOf(value) : `a date in the year ${year}`)
  return value
}

export const toBuffer = (view: ArrayBufferView) => Buffer.from(view.buffer, view.byteOffset, view.byteLength)

/** UTC, in the form of CURRENT_TIMESTAMP, so that SQLite, which compares dates as text, orders the two rightly. */
export const dateText = (date: Date) =>
  date
    .toISOString()
    .replace('T', ' ')
    .replace(/(\.000)?Z$/, '')

/** Reads a time without a zone as UTC. What is no date, such as MySQL's zero date, stays as it is. */
export function toDate(text: string): Date | string {
  const [, day, time = '00:00', zone = 'Z'] = DATE_TIME.exec(text) ?? []
  const date = new Date(`${day}T${time}${zone}`)
  return day && !Number.isNaN(date.getTime()) ? date : text
}

export function toInteger(value: string | bigint | number): number | bigint {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : BigInt(value)
}

/** Decodes in place. Of two columns with one name the last is in the row, so its decoder is the one that counts. */
export function decodeRows(rows: Row[], columns: [name: string, decode: Decoder | undefined][]): Row[] {
  for (const [name, decode] of new Map(columns)) {
    if (!decode) continue
    for (const row of rows) if (row[name] !== null) row[name] = decode(row[name] as never)
  }
  return rows
}
