import { invalidOption, openNotes, SESSION_NOTES, type SessionNotes } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { copyData } from './json-data.js'
import type { SessionOptions } from './options.js'

export type MaxAge = number | 'session'

/** A session as stored, in a cookie or on the server: koa-session's format, with our notes as one more key. */
export interface SessionRecord {
  [key: string]: unknown
  [SESSION_NOTES]?: SessionNotes
  _expire?: number
  _maxAge?: number
  _session?: true
}

export const ONE_DAY = 86_400_000
/** How much longer than its cookie a stored session is kept, as in koa-session. */
export const STORE_MARGIN = 10_000

export const notesOf = (record: SessionRecord) => openNotes(record[SESSION_NOTES])

/** As in koa-session, no lifetime, or one of zero, means a day. */
export function checkMaxAge(value: unknown): MaxAge {
  if (!value && !Number.isNaN(value)) return ONE_DAY
  if (value === 'session' || (typeof value === 'number' && Math.abs(value) < 1e15)) return value
  throw invalidOption('maxAge', 'a number of milliseconds, or "session"', value)
}

export function maxAgeOf(record: SessionRecord): MaxAge | undefined {
  if (record._session) return 'session'
  return typeof record._maxAge === 'number' ? record._maxAge : undefined
}

/** Whether the record opens a session. If not, the app hears koa-session's event for the reason. */
export function accepts(ctx: Context, options: SessionOptions, value: unknown, id?: string): value is SessionRecord {
  const reason = objection(ctx, options, value as SessionRecord)
  if (reason) setImmediate(() => ctx.app.emit(`session:${reason}`, { key: id, value: copyData(value), ctx }))
  return !reason
}

function objection(ctx: Context, { valid }: SessionOptions, record: SessionRecord) {
  if (typeof record !== 'object' || record === null || Array.isArray(record)) return 'missed'
  if (typeof record._expire === 'number' && record._expire < Date.now()) return 'expired'
  if (!valid) return undefined
  const { [SESSION_NOTES]: _notes, ...data } = copyData(record)
  const verdict = valid(ctx, data)
  if (verdict instanceof Promise) throw invalidOption('valid', 'a function that answers at once', verdict)
  return verdict ? undefined : 'invalid'
}
