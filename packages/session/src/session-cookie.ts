import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import Cookies from 'cookies'
import type { Context } from 'koa'
import { isSealed, type Opened, Secrets } from './secrets.js'
import type { Settings } from './settings.js'

/** The most that every browser keeps of one cookie, attributes included (RFC 6265, section 6.1). */
const MAX_BYTES = 4096
const NAME = /^[^\s\p{Cc};,="]+$/u

function line(name: string, value: string, options: Settings, secure: boolean, expires?: number): string {
  const { path, domain, httpOnly, sameSite, priority, partitioned } = options
  const until = expires === undefined ? undefined : new Date(expires)
  const attributes = { path, domain, httpOnly, sameSite, priority, partitioned, secure, expires: until }
  return new Cookies.Cookie(name, value, attributes as Cookies.SetOption).toHeader()
}

/** Browsers drop these cookies unless they are Secure. */
const needsSecure = ({ key, sameSite, partitioned }: Settings) =>
  /^__(host|secure)-/i.test(key) || /^none$/i.test(String(sameSite)) || partitioned === true

export function checkCookie(settings: Settings): void {
  const { key, path, domain } = settings
  if (!NAME.test(key)) throw invalidOption('key', 'a cookie name', key)
  if (/^__host-/i.test(key) && (path !== '/' || domain)) {
    throw invalidOption(domain ? 'domain' : 'path', 'left out for a __Host- cookie', domain ?? path)
  }
  // Browsers drop such a cookie without a word, so nobody would stay logged in.
  if (domain && /[:/*]/.test(domain)) {
    throw invalidOption('domain', 'a host name such as "a.test", with no scheme, port or wildcard', domain)
  }
  try {
    line(key, 'trial', settings, true)
  } catch (error) {
    const name = (/^option (\w+)/.exec((error as Error).message)?.[1] ?? 'key') as keyof Settings
    throw invalidOption(name, 'valid in a cookie', settings[name])
  }
}

function finder(name: string): (ctx: Context) => string | undefined {
  const pattern = new RegExp(`(?:^|;) *${name.replace(/\W/g, '\\$&')}=([^;]*)`)
  return (ctx) => {
    const value = pattern.exec(ctx.req.headers.cookie ?? '')?.[1]
    return (value?.startsWith('"') ? value.slice(1, -1) : value) || undefined
  }
}

/**
 * One mount's cookie and its signature. `ctx.cookies` will not do: it knows only `app.keys`, checks the signature
 * anew on each request, and answers a bad or old one with cookies that lack our attributes.
 */
export class SessionCookie {
  readonly #settings: Settings
  readonly #signature: (ctx: Context) => string | undefined
  /** The value as sent, unchecked. */
  readonly raw: (ctx: Context) => string | undefined
  #secrets: Secrets | undefined

  constructor(settings: Settings) {
    this.#settings = settings
    this.raw = finder(settings.key)
    this.#signature = finder(`${settings.key}.sig`)
    if (settings.keys !== undefined) this.#secrets = new Secrets(settings.key, settings.keys, settings.encrypt)
  }

  /** The text of a genuine cookie. It is stale if it should be sent again, with the newest key or encrypted. */
  read(ctx: Context): Opened | undefined {
    const { signed, encrypt } = this.#settings
    const value = this.raw(ctx)
    if (value === undefined) return undefined
    if (!signed && !encrypt) return { text: value, stale: false }

    const secrets = this.#secretsFor(ctx)
    const unsealed = isSealed(value) ? secrets.open(value) : undefined
    const signature = unsealed ? undefined : this.#signature(ctx)
    const opened = signature === undefined ? unsealed : secrets.open(value, signature)
    return opened && encrypt && !unsealed ? { text: opened.text, stale: true } : opened
  }

  /** What the client showed, which only it and we can know. */
  proof(ctx: Context): string | undefined {
    const { signed, encrypt } = this.#settings
    return signed || encrypt ? `${this.raw(ctx)};${this.#signature(ctx)}` : undefined
  }

  /** The Set-Cookie lines that store `text`, or that remove the cookie if it is empty. */
  lines(ctx: Context, options: Settings, text: string, expires?: number): string[] {
    const { key, signed, encrypt } = this.#settings
    const secure = options.secure ?? (needsSecure(options) || ctx.secure)
    const value = text && encrypt ? this.#secretsFor(ctx).seal(text) : text
    const main = line(key, value, options, secure, expires)
    if (main.length > MAX_BYTES) {
      throw new OnionkitError(
        'E_SESSION_TOO_LARGE',
        `The session needs a cookie of ${main.length} bytes, and browsers keep at most ${MAX_BYTES}. ` +
          'Keep the data in a store: session({ store: memoryStore() }).',
      )
    }
    const signs = signed && !encrypt
    if (!signs && this.#signature(ctx) === undefined) return [main]
    const signature = signs && value ? this.#secretsFor(ctx).sign(value) : ''
    return [main, line(`${key}.sig`, signature, options, secure, expires)]
  }

  #secretsFor(ctx: Context): Secrets {
    const { key, encrypt, keys = ctx.app.keys } = this.#settings
    if (!this.#secrets?.madeFrom(keys)) this.#secrets = new Secrets(key, keys, encrypt)
    return this.#secrets
  }
}
