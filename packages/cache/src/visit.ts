import type { Context } from 'koa'
import type { Report } from './breaker.js'
import type { Engine } from './engine.js'
import type { RequestCacheOptions, Settings } from './options.js'
import { NO_WISHES } from './policy/reuse.js'
import { forbidden } from './policy/storable.js'
import type { Page } from './record.js'

/** Requests since the cache was made, in this process. Each is counted once. */
export interface CacheStats {
  /** Answered by a fresh page. */
  hits: number
  /** Went to the handler, to fetch or to revalidate a page. */
  misses: number
  /** Answered by a stale page. */
  stale: number
  /** Not the cache's to answer: other methods, `except`, credentials, a failing store. */
  bypass: number
}

/** A cache as it stands at one place in the middleware stack. */
export interface Layer {
  options: RequestCacheOptions
  settings: Settings
  engine: Engine
  /** How many caches are further out. */
  depth: number
  /** Its own counters, and theirs. */
  counters: Set<CacheStats>
  /** The stores that a purge through the outermost cache has to reach. */
  reach: Set<Engine>
}

export const statusMember = (parameters: string) => `Onionkit; ${parameters}`

/** One request's way through one cache. */
export class Visit {
  readonly ctx: Context
  readonly layer: Layer
  readonly report: Report
  /** No middleware is further out, so nobody can tell what form the body has. */
  readonly outermost: boolean
  identity = ''
  key = ''
  credentialed = false
  wishes = NO_WISHES
  /** A cache further in has taken the request over, or the route has opted out. */
  yielded: false | 'inner' | 'opt-out' = false
  #labelled = ''

  constructor(ctx: Context, layer: Layer, outermost: boolean) {
    this.ctx = ctx
    this.layer = layer
    this.outermost = outermost
    this.report = (error) => layer.settings.report(error, ctx)
  }

  /** Requests with credentials wait only for each other: what they are sent is seldom what guests are. */
  flightKey(key: string): string {
    return this.credentialed ? `${key} credentialed` : key
  }

  isUnshared(key: string): boolean {
    return this.layer.engine.flights.unshared.has(this.flightKey(key))
  }

  /** Not with credentials, unless the page is public; nor if outer middleware has ruled out sharing and is not overruled. */
  mayRead(page: Page): boolean {
    if (this.credentialed && !page.freshness.public) return false
    const outer = this.ctx.res.getHeader('cache-control')
    if (outer === undefined || !forbidden(200, { 'cache-control': outer })) return true
    return page.headers.some(([name, , appended]) => !appended && name.toLowerCase() === 'cache-control')
  }

  count(name: keyof CacheStats): void {
    if (this.yielded !== 'inner') for (const counters of this.layer.counters) counters[name]++
  }

  /** Writes this cache's member of Cache-Status (RFC 9211), after those of caches nearer to the origin. */
  label(parameters: string): void {
    const { res } = this.ctx
    if (this.yielded === 'inner' || res.headersSent) return
    const present = res.getHeader('cache-status')
    const member = statusMember(parameters)
    const others = present === undefined ? '' : [present].flat().join(', ')
    if (this.#labelled && others.endsWith(this.#labelled)) {
      res.setHeader('Cache-Status', others.slice(0, -this.#labelled.length) + member)
    } else res.setHeader('Cache-Status', others ? `${others}, ${member}` : member)
    this.#labelled = member
  }
}
