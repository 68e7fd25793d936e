import { checkSeconds, invalidOption, keepVary, keepVaryByCookie } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Tag } from '../tags.js'
import type { LangCookieOptions, LangOptions } from '../types.js'
import type { Negotiator } from './negotiator.js'

const YEAR = 365 * 24 * 60 * 60
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/

function checkName(option: string, name: unknown): string | false {
  if (name === false || (typeof name === 'string' && TOKEN.test(name))) return name
  throw invalidOption(option, 'a name, or false', name)
}

function cookieAttributes({ maxAge = YEAR, domain, path = '/', httpOnly = false }: LangCookieOptions = {}) {
  if (domain !== undefined && !/^(\.?[a-z\d]([a-z\d-]*[a-z\d])?)(\.[a-z\d]([a-z\d-]*[a-z\d])?)*$/i.test(domain)) {
    throw invalidOption('cookieOptions.domain', 'a host name', domain)
  }
  if (!/^\/[!-:=-~]*$/.test(path)) throw invalidOption('cookieOptions.path', 'a path such as "/"', path)
  const lifetime = maxAge === null ? undefined : checkSeconds('cookieOptions.maxAge', maxAge) * 1000
  return { maxAge: lifetime, domain, path, httpOnly, sameSite: 'lax', signed: false, overwrite: true } as const
}

/** The places in a request that name a language. */
export class Sources {
  readonly #fields: string
  readonly #negotiator: Negotiator
  readonly #query: string | false
  readonly #header: string | false
  readonly #cookie: string | false
  readonly #attributes: ReturnType<typeof cookieAttributes>

  constructor(negotiator: Negotiator, options: LangOptions) {
    const { query = 'lang', header = 'think-lang', cookie = 'think_lang' } = options
    this.#negotiator = negotiator
    this.#query = checkName('query', query)
    this.#header = checkName('header', header) && String(header).toLowerCase()
    this.#cookie = checkName('cookie', cookie)
    this.#attributes = cookieAttributes(options.cookieOptions)
    this.#fields = ['Accept-Language', header, cookie && 'Cookie'].filter(Boolean).join(', ')
  }

  /** Names all of them in Vary: even after `?lang=`, the cookie decides whether a new one is sent. */
  vary(ctx: Context): void {
    if (this.#cookie) keepVaryByCookie(ctx, this.#fields, this.#cookie)
    else keepVary(ctx, this.#fields)
  }

  /** The language that the query or the header chooses. */
  chosen(ctx: Context): Tag | undefined {
    const query = this.#query && ctx.querystring.includes(this.#query) ? ctx.query[this.#query] : undefined
    return (
      this.#negotiator.named(Array.isArray(query) ? query.at(-1) : query) ??
      this.#negotiator.named(this.#header && ctx.req.headers[this.#header])
    )
  }

  /** The language that the cookie holds. */
  remembered(ctx: Context): Tag | undefined {
    if (!this.#cookie || !ctx.req.headers.cookie?.includes(this.#cookie)) return undefined
    return this.#negotiator.named(ctx.cookies.get(this.#cookie, { signed: false }))
  }

  /** The value is the bare tag, unsigned, so that a ThinkPHP app on the same site reads and writes the same cookie. */
  remember(ctx: Context, tag: Tag): void {
    if (this.#cookie && !ctx.headerSent) ctx.cookies.set(this.#cookie, tag.name, this.#attributes)
  }
}
