import { parseUrl } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { percentEncode } from './header-text.js'

const UNSAFE_IN_URL = /[^\w!#$%&'()*+,./:;=?@[\]~-]+|%(?![\da-f]{2})/gi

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
