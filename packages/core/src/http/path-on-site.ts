import type { Context } from 'koa'
import { isLocalPath } from '../paths.js'

export function parseUrl(text: string, base?: URL): URL | undefined {
  return URL.canParse(text, base?.href) ? new URL(text, base) : undefined
}

/** The path and query of a local path, or of a URL on the request's own host and port. */
export function pathOnSite(ctx: Context, value: unknown): string | undefined {
  if (isLocalPath(value)) return value
  const url = typeof value === 'string' && /^https?:\/\//i.test(value) ? parseUrl(value) : undefined
  // The scheme is not compared: behind a proxy that the app does not trust, an HTTPS page arrives as HTTP.
  if (!url || url.host !== parseUrl(`${url.protocol}//${ctx.host}`)?.host) return undefined
  const path = url.pathname + url.search
  return isLocalPath(path) ? path : undefined
}
