import { parseUrl } from '@onionkit/core/internal'
import { type Fields, fieldOf } from './fields.js'

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE'])

/** RFC 9111, 4.4: the URLs whose stored responses this exchange puts out of date. */
export function outdatedUrls(method: string, target: URL, status: number, response: Fields): URL[] {
  if (SAFE_METHODS.has(method) || status < 200 || status >= 400) return []
  const named = ['location', 'content-location'].flatMap((name) => {
    const value = fieldOf(response, name)
    const url = value === undefined ? undefined : parseUrl(value, target)
    return url?.origin === target.origin ? [url] : []
  })
  return [target, ...named]
}
