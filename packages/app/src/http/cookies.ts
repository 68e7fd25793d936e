import { invalidOption, markPrivate, OnionkitError } from '@onionkit/core/internal'
import type { CookieOptions } from '@onionkit/response'
import type { Context } from 'koa'
import { checkNames } from '../checks.js'
import { inputOf } from './input.js'

type Value = string | number | boolean | null
/** A lifetime in seconds, the moment of expiry, or options. */
type Settings = number | Date | CookieOptions

const OPTIONS = [
  'maxAge',
  'expires',
  'expire',
  'path',
  'domain',
  'secure',
  'httpOnly',
  'sameSite',
  'partitioned',
  'priority',
  'signed',
] as const
const NAME = /^[\w!#$%&'*+.^`|~-]+$/
const MAX_BYTES = 4096
/** Browsers keep no cookie for longer. */
const FOREVER = 400 * 24 * 3600

/** Checks options, and gives them with one lifetime, in `expire`. */
export function cookieOptions(settings: Settings = {}): CookieOptions {
  const given = typeof settings === 'object' && !(settings instanceof Date) ? settings : { expire: settings }
  const {
    maxAge,
    expires,
    expire = maxAge === 0 ? -1 : (maxAge ?? expires),
    ...rest
  } = checkNames<CookieOptions>('cookie', given, OPTIONS)
  if (expire === undefined) return rest
  if (Number.isFinite(expire instanceof Date ? expire.getTime() : expire)) return { ...rest, expire }
  throw invalidOption('expire', 'a number of seconds or a Date', expire)
}

/** One request's cookies. Values are percent-encoded, as by a response's `cookie()`. */
export class Cookies {
  readonly #ctx: Context
  readonly #defaults: CookieOptions
  readonly #written = new Map<string, string | undefined>()

  constructor(ctx: Context, defaults: CookieOptions) {
    this.#ctx = ctx
    this.#defaults = defaults
  }

  /** What the client sent, or this request has set since. Reading makes the response private. */
  get<T = undefined>(name: string, fallback?: T, options?: { signed?: boolean }): string | T
  get(name: string, fallback?: unknown, { signed = this.#defaults.signed } = {}): unknown {
    markPrivate(this.#ctx)
    if (this.#written.has(name)) return this.#written.get(name) ?? fallback
    if (!signed) return inputOf(this.#ctx).cookie(name, undefined, null) ?? fallback
    const text = NAME.test(name) ? this.#ctx.cookies.get(name, { signed }) : undefined
    return text ? new URLSearchParams(`value=${text.replace(/[+&]/g, encodeURIComponent)}`).get('value') : fallback
  }

  has(name: string): boolean {
    return this.get(name) !== undefined
  }

  /** `null`, `''` and a lifetime below zero delete the cookie. */
  set(name: string, value: Value, settings?: Settings): void {
    if (typeof name !== 'string' || !NAME.test(name)) throw invalidOption('name', 'the name of a cookie', name)
    if (value === undefined || Object(value) === value)
      throw invalidOption('value', 'text, a number, a boolean or null', value)
    const { expire, ...options } = { sameSite: 'lax', signed: false, ...this.#defaults, ...cookieOptions(settings) }
    const expires = typeof expire === 'number' ? expire && new Date(Date.now() + expire * 1000) : expire
    const gone = value === null || value === '' || (expires && expires.getTime() <= Date.now())
    // Through a Buffer, because `encodeURIComponent` throws on half a surrogate pair.
    const text = gone ? undefined : Buffer.from(String(value)).toString()
    const encoded = text && encodeURIComponent(text)
    if (name.length + (encoded?.length ?? 0) > MAX_BYTES) {
      const message = `The cookie "${name}" is over ${MAX_BYTES} bytes, and browsers would drop it. Use the session.`
      throw new OnionkitError('E_COOKIE_TOO_LARGE', message)
    }
    const attributes = { ...options, expires: (text && expires) || undefined, overwrite: true }
    this.#ctx.cookies.set(name, encoded ?? null, attributes as Parameters<Context['cookies']['set']>[2])
    this.#written.set(name, text)
  }

  /** Sets a cookie for 400 days, the most that browsers allow. */
  forever(name: string, value: Value, options?: CookieOptions): void {
    this.set(name, value, { ...options, expire: FOREVER })
  }

  /** Give the `path` and `domain` that it was set with. */
  delete(name: string, options?: CookieOptions): void {
    this.set(name, null, options)
  }
}
