import { isLocalPath } from '@onionkit/core'
import type { Context } from 'koa'
import { percentEncode } from './header-text.js'

const UNSAFE_IN_URL = /[^\w!#$%&'()*+,./:;=?@[\]~-]+|%(?![\da-f]{2})/gi

const parseUrl = (text: string) => (URL.canParse(text) ? new URL(text) : undefined)

/** A URL as a Location header. Escapes that it already has are kept. */
export function toLocation(url: string): string {
  const encoded = percentEncode(url, UNSAFE_IN_URL)
  if (encoded === url) return url
  // Escaping alone would move the host of `http://a.test\@b.test`, and leave an international name unreadable.
  const schemeless = url.startsWith('//')
  const parsed = /^(?:https?:|\/\/)/i.test(url) ? parseUrl(schemeless ? `http:${url}` : url) : undefined
  return parsed ? percentEncode(parsed.href.slice(schemeless ? 'http:'.length : 0), UNSAFE_IN_URL) : encoded
}

export const originOf = (ctx: Context): string => `${ctx.protocol}://${ctx.host}`

/** The path and query of a URL on this site, and undefined for anything else. */
export function pathOnSite(ctx: Context, value: unknown): string | undefined {
  if (isLocalPath(value)) return value
  const url = typeof value === 'string' && /^https?:\/\//i.test(value) ? parseUrl(value) : undefined
  // The scheme is not compared: behind a proxy that the app does not trust, an HTTPS page arrives as HTTP.
  if (!url || url.host !== parseUrl(`${url.protocol}//${ctx.host}`)?.host) return undefined
  const path = url.pathname + url.search
  return isLocalPath(path) ? path : undefined
}
