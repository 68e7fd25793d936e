import {
  checkCount,
  checkOptionNames,
  checkSeconds,
  invalidOption,
  type PathPatterns,
  pathMatcher,
} from '@onionkit/core/internal'
import type { Store } from '@onionkit/store'
import type { Context } from 'koa'
import { type CookieNames, credentialTest } from './credentials.js'

type Tags = string | readonly string[]

export interface RequestCacheOptions {
  /** Seconds to keep a 200 that states no lifetime of its own. Default: 0, so only responses that state one are kept. */
  ttl?: number
  /** Where pages are kept. Default: a memory store of 64 MB for this cache alone. */
  store?: Store
  /** What tells pages apart. A callback returns `false` to leave a request alone. Default: scheme, host, path and query. */
  key?: string | ((ctx: Context) => string | false)
  /** Names by which `purge` removes the pages. A callback runs after the handler. */
  tags?: Tags | ((ctx: Context) => Tags | undefined | Promise<Tags | undefined>)
  /** Paths that are never cached. */
  except?: PathPatterns
  /** Cookies that are not credentials: names, prefixes such as `_ga*`, RegExps or a predicate. Default: none. */
  ignoreCookies?: CookieNames
  /** Request headers that are credentials, besides Cookie, Authorization and X-API-Key. */
  credentialHeaders?: string | readonly string[]
  /**
   * Keep a response that has only Last-Modified for a tenth of the time since then, a day at most, and one that has
   * only an ETag for revalidation. Default: false.
   */
  heuristic?: boolean
  /** Seconds for which a stale page is served while it is refreshed, unless the response says otherwise. Default: 0. */
  staleWhileRevalidate?: number
  /** Seconds for which a stale page stands in for a server error, unless the response says otherwise. Default: 0. */
  staleIfError?: number
  /** Disregard the Cache-Control and Pragma of requests, so that a reload cannot reach the handler. Default: false. */
  ignoreRequestDirectives?: boolean
  /** The largest body to store, in bytes. Default: 2 MB. */
  maxBodySize?: number
  /** Seconds that a request waits for another one that is fetching the same page. Default: 3. */
  lockTimeout?: number
  /** Hears of store failures, and of errors that a stale page covered. Default: the app's `error` event. */
  onError?: (error: unknown, ctx: Context) => void
}

const NAMES = [
  'ttl',
  'store',
  'key',
  'tags',
  'except',
  'ignoreCookies',
  'credentialHeaders',
  'heuristic',
  'staleWhileRevalidate',
  'staleIfError',
  'ignoreRequestDirectives',
  'maxBodySize',
  'lockTimeout',
  'onError',
]

export function checkTags(tags: unknown): string[] {
  const list = [tags ?? []].flat()
  if (list.every((tag) => typeof tag === 'string')) return list
  throw invalidOption('tags', 'a string or a list of strings', tags)
}

async function tagsOf({ tags }: RequestCacheOptions, ctx: Context): Promise<string[]> {
  return checkTags(typeof tags === 'function' ? await tags(ctx) : tags)
}

function checkKey(key: RequestCacheOptions['key']) {
  if (key === undefined || typeof key === 'function') return key
  if (typeof key === 'string' && !/__(URL|CONTROLLER|ACTION)__|(^|\/):\w/.test(key)) return () => key
  throw invalidOption('key', 'a fixed string, or a callback such as (ctx) => ctx.path in place of placeholders', key)
}

function checkStore(store: Store | undefined) {
  const calls = ['get', 'set', 'add', 'delete', 'purge', 'checkpoint'] as const
  const missing = store === undefined ? undefined : calls.find((call) => typeof store?.[call] !== 'function')
  if (missing)
    throw invalidOption('store', `memoryStore(), redisStore(client) or a Store with ${missing}()`, typeof store)
}

/** Checks the options, and prepares them for use on every request. */
export function prepare(options: RequestCacheOptions) {
  checkOptionNames('requestCache()', options, NAMES)
  const { tags, onError } = options
  checkStore(options.store)
  if (typeof tags !== 'function') checkTags(tags)
  const seconds = (name: 'ttl' | 'staleWhileRevalidate' | 'staleIfError') =>
    checkSeconds(name, options[name] ?? 0, { allowZero: true })

  return {
    ttl: seconds('ttl'),
    staleWhileRevalidate: seconds('staleWhileRevalidate'),
    staleIfError: seconds('staleIfError'),
    heuristic: options.heuristic ?? false,
    ignoreRequestDirectives: options.ignoreRequestDirectives ?? false,
    maxBodySize: checkCount('maxBodySize', options.maxBodySize ?? 2 * 1024 * 1024),
    lockTimeout: checkSeconds('lockTimeout', options.lockTimeout ?? 3),
    key: checkKey(options.key),
    excepts: pathMatcher(options.except, { option: 'except', effect: 'closes' }),
    hasCredentials: credentialTest(options.credentialHeaders, options.ignoreCookies),
    tagsOf: (ctx: Context) => tagsOf(options, ctx),
    report(error: unknown, ctx: Context): void {
      const emit = (reported: unknown) =>
        ctx.app.emit('error', reported instanceof Error ? reported : new Error(String(reported)), ctx)
      // A reporter that fails must not take the page, or the process, with it.
      new Promise((resolve) => resolve(onError ? onError(error, ctx) : emit(error))).catch(console.error)
    },
  }
}

export type Settings = ReturnType<typeof prepare>

/** The options of a route's cache under a global one. The global `except` does not bind it. */
export function inherit(outer: RequestCacheOptions, own: RequestCacheOptions): RequestCacheOptions {
  const given = Object.entries(own).filter(([, value]) => value !== undefined)
  return {
    ...outer,
    ...Object.fromEntries(given),
    except: own.except,
    credentialHeaders: [outer.credentialHeaders ?? [], own.credentialHeaders ?? []].flat(),
    tags: async (ctx) => [...(await tagsOf(outer, ctx)), ...(await tagsOf(own, ctx))],
  }
}
