import { markPrivate } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { withCharset } from './charset.js'
import type { Content } from './content.js'
import { type Cookie, setCookie } from './cookie.js'

/** What the common setters were given. Sending only reads it. */
export interface Settings {
  code?: number
  allowCache?: boolean
  /** By lower-case name. Null takes a header away. */
  headers?: Map<string, readonly [name: string, value: string | readonly string[] | null]>
  cookies?: Cookie[]
}

/** A default never loosens what other middleware has said. */
function setDefaultCacheControl(ctx: Context, value: string): void {
  const earlier = String(ctx.res.getHeader('cache-control') ?? '')
  if (/\bno-store\b/i.test(earlier)) return
  ctx.set('Cache-Control', /\bprivate\b/i.test(earlier) ? `private, ${value}` : value)
}

function setOwnHeaders(ctx: Context, headers: NonNullable<Settings['headers']>): void {
  for (const [key, [name, value]] of headers) {
    if (value === null) ctx.remove(name)
    else if (key === 'vary') ctx.vary(String(value))
    // Lists are copied, because the host appends to them in place.
    else if (key === 'set-cookie') ctx.append(name, [value].flat())
    else ctx.set(name, typeof value === 'string' ? value : [...value])
  }
}

export function writeHead(ctx: Context, content: Content, { headers, cookies, allowCache }: Settings): void {
  // First, because it can throw, and the error page should not inherit this response's headers.
  if (cookies) for (const cookie of cookies) setCookie(ctx, cookie)
  if (content.type) ctx.set('Content-Type', content.type)
  if (content.headers) ctx.set(content.headers)
  const shared = allowCache ?? (!content.private || Boolean(headers?.get('cache-control')?.[1]))
  // Told nothing, a browser guesses a lifetime from Last-Modified and skips the app's access checks for that long.
  const lifetime = content.cacheControl ?? (content.private && !shared ? 'no-cache' : undefined)
  if (lifetime) setDefaultCacheControl(ctx, lifetime)
  if (headers) setOwnHeaders(ctx, headers)
  if (content.charset) {
    ctx.set('Content-Type', withCharset(String(ctx.res.getHeader('content-type') ?? content.type), content.charset))
  }
  if (!shared) markPrivate(ctx)
}
