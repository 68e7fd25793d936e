import type { IncomingHttpHeaders } from 'node:http'
import { invalidOption } from '@onionkit/core/internal'

type CookieName = string | RegExp | ((name: string) => boolean)
export type CookieNames = CookieName | readonly CookieName[]

function nameTest(pattern: CookieName): (name: string) => boolean {
  if (typeof pattern === 'function') return (name) => pattern(name) === true
  if (pattern instanceof RegExp) return (name) => name.search(pattern) !== -1
  if (typeof pattern !== 'string') throw invalidOption('ignoreCookies', 'names, RegExps or a predicate', pattern)
  return pattern.endsWith('*') ? (name) => name.startsWith(pattern.slice(0, -1)) : (name) => name === pattern
}

/** Builds the test of whether a request says who is asking. */
export function credentialTest(moreHeaders: string | readonly string[] = [], ignoreCookies: CookieNames = []) {
  const names = ['authorization', 'x-api-key', ...[moreHeaders].flat()].map((name) => {
    if (typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name.toLowerCase()
    throw invalidOption('credentialHeaders', 'a list of header names', name)
  })
  const ignored = [ignoreCookies].flat().map(nameTest)

  function isCredential(cookie: string): boolean {
    if (cookie.trim() === '') return false
    const name = cookie.slice(0, Math.max(0, cookie.indexOf('='))).trim()
    return !ignored.some((test) => test(name))
  }

  return (headers: IncomingHttpHeaders): boolean => {
    for (const name of names) if (headers[name] !== undefined) return true
    return headers.cookie?.split(';').some(isCredential) ?? false
  }
}
