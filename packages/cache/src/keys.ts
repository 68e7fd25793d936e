import { hash } from 'node:crypto'
import { parseUrl } from '@onionkit/core/internal'
import type { Context } from 'koa'

const LONGEST_KEY = 300

const digest = (text: string) => hash('sha256', text, 'base64url')
const bounded = (text: string) => (text.length > LONGEST_KEY ? `#${digest(text)}` : text)

/** `depth` counts the caches further out. Each level has keys of its own, as it stores a different set of headers. */
export const pageKey = (depth: number, identity: string) => `cache:page:${depth}:${bounded(identity)}`

/** Always a digest, since the selecting fields may hold credentials. */
export const variantKey = (key: string, selector: string) => `cache:variant:${digest(`${key}\n${selector}`)}`

export const lockKey = (key: string) => `cache:lock:${key}`

/** The space keeps a Host that holds a path from passing for another URL. */
export function identityOf(ctx: Context): string {
  const { headers } = ctx.req
  const host = (headers['x-forwarded-host'] === undefined && headers.host) || ctx.host
  return `${ctx.protocol}://${host.toLowerCase()} ${ctx.originalUrl}`
}

/** The request's URL. A Host that no URL can hold gets a stand-in, so that purging by path still finds the page. */
export function urlOf(ctx: Context): URL {
  const base = parseUrl(`${ctx.protocol}://${ctx.host}`) ?? new URL('http://invalid')
  const target = ctx.originalUrl
  return parseUrl(target.startsWith('/') ? `${base.protocol}//${base.host}${target}` : target) ?? base
}

export const EVERY_PAGE = 'cache:all'
export const urlTag = (url: URL) => `cache:url:${bounded(url.host + url.pathname + url.search)}`
export const pathTag = (url: URL) => `cache:path:${bounded(url.pathname + url.search)}`
export const keyTag = (identity: string) => `cache:key:${bounded(identity)}`

/**
 * Every page carries these beside the user's tags, which makes each kind of purge a purge by tag. Under a key of the
 * user's own, the query of the request that happened to fill a page need not be part of its address.
 */
export function ownTags(url: URL, customIdentity: string | undefined): string[] {
  const addresses = customIdentity === undefined ? [url] : [url, Object.assign(new URL(url), { search: '' })]
  const tags = addresses.flatMap((address) => [urlTag(address), pathTag(address)])
  return [...new Set([EVERY_PAGE, ...tags]), ...(customIdentity === undefined ? [] : [keyTag(customIdentity)])]
}
