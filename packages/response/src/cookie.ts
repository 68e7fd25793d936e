import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { percentEncode } from './header-text.js'
import { check, FLAG, isDate, isRecord, matching, type Rule, type Rules, readOptions, type Spelled } from './options.js'

export interface CookieOptions {
  /** Lifetime in seconds; zero or less deletes the cookie. Default: until the browser closes. */
  maxAge?: number
  expires?: Date
  /** ThinkPHP's name for either: seconds or a Date. Here, as there, zero means until the browser closes. */
  expire?: number | Date
  /** Default: `/`. */
  path?: string
  domain?: string
  /** Default: whether the request came over HTTPS. */
  secure?: boolean
  /** Default: true. */
  httpOnly?: boolean
  /** Default: `lax`. False leaves the attribute out. */
  sameSite?: 'lax' | 'strict' | 'none' | 'Lax' | 'Strict' | 'None' | boolean
  partitioned?: boolean
  priority?: 'low' | 'medium' | 'high'
  /** Adds a signature cookie, made with `app.keys`. Default: false. */
  signed?: boolean
}

export type CookieValue = string | number | boolean | null
export type CookieSettings = Spelled<CookieOptions> | number | Date
export type Cookie = readonly [name: string, value: string | null, options: CookieOptions]

const MAX_BYTES = 4096
const NAME = matching("a cookie name: letters, digits and !#$%&'*+-.^_`|~", /^[\w!#$%&'*+.^`|~-]+$/)
const VALUE: Rule = [
  'a string, a number, a boolean, or null to delete the cookie',
  (value) => value === null || ['string', 'number', 'boolean'].includes(typeof value),
]
const RULES: Rules<CookieOptions> = {
  maxAge: ['a number of seconds', Number.isFinite],
  expires: ['a Date', isDate],
  expire: ['a number of seconds or a Date', (value) => Number.isFinite(value) || isDate(value)],
  path: matching('a path in ASCII, without ";" or "<"', /^[ -:=-~]*$/),
  domain: matching('a host name', /^(?:\.?[a-z\d-]+(?:\.[a-z\d-]+)*)?$/i),
  secure: FLAG,
  httpOnly: FLAG,
  sameSite: ['"lax", "strict", "none" or false', (value) => /^(lax|strict|none|true|false)$/i.test(String(value))],
  partitioned: FLAG,
  priority: matching('"low", "medium" or "high"', /^(low|medium|high)$/i),
  signed: FLAG,
}

export function prepareCookie(name: string, value: CookieValue, settings: CookieSettings = {}): Cookie {
  check('cookie name', name, NAME)
  check('cookie value', value, VALUE)
  const given = isRecord(settings) && !(settings instanceof Date) ? settings : { expire: settings as number | Date }
  const { expire, ...options } = readOptions<CookieOptions>('cookie()', given, RULES)
  if (expire instanceof Date) options.expires ??= expire
  else if (expire) options.maxAge ??= expire
  if (value === null || (options.maxAge ?? 1) <= 0) return [name, null, options]

  const encoded = percentEncode(String(value), /[^\w.~!*'()-]+/g)
  const size = name.length + encoded.length
  if (size <= MAX_BYTES) return [name, encoded, options]
  throw new OnionkitError(
    'E_COOKIE_TOO_LARGE',
    `The cookie "${name}" takes ${size} bytes, and browsers drop one above ${MAX_BYTES}. Keep the value in a session store.`,
  )
}

export function setCookie(ctx: Context, [name, value, options]: Cookie): void {
  const maxAge = options.maxAge === undefined ? undefined : options.maxAge * 1000
  const settings = { sameSite: 'lax', signed: false, ...options, maxAge }
  ctx.cookies.set(name, value, settings as Parameters<Context['cookies']['set']>[2])
}
