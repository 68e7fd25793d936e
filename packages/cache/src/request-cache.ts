import { checkContext, invalidOption, parseUrl } from '@onionkit/core/internal'
import { memoryStore } from '@onionkit/store'
import type { Context, Next } from 'koa'
import { Engine } from './engine.js'
import { EVERY_PAGE, pathTag, urlTag } from './keys.js'
import { checkTags, inherit, prepare, type RequestCacheOptions } from './options.js'
import { addTags } from './runtime-tags.js'
import { serve } from './serve.js'
import { type CacheStats, type Layer, Visit } from './visit.js'

/** The middleware, with the calls that manage its pages. Purges reach every instance that shares the store. */
export interface RequestCache {
  (ctx: Context, next: Next): Promise<void> | undefined
  /** Removes the pages that carry any of these tags. */
  purge(...tags: (string | readonly string[])[]): Promise<void>
  /** Removes every variant of one page: on every host for a path with its query, on one for a full URL. */
  purgeUrl(url: string | URL): Promise<void>
  /** Removes every page, and nothing else that is in the store. */
  purgeAll(): Promise<void>
  /** Adds tags to the page that this request is making. */
  tag(ctx: Context, ...tags: (string | readonly string[])[]): void
  stats(): CacheStats
}

const VISIT = Symbol.for('onionkit.cache.visit')

type Visited = Context & { [VISIT]?: Visit }

function optOut(ctx: Visited, next: Next): Promise<void> {
  checkContext(ctx, 'requestCache(false)')
  const visit = ctx[VISIT]
  if (visit) visit.yielded = 'opt-out'
  return next()
}

function tagOfUrl(url: string | URL): string {
  const text = String(url)
  const parsed = parseUrl(text.startsWith('/') ? `http://any${text}` : text)
  if (!parsed?.host) throw invalidOption('url', 'a path that starts with "/", or a full URL', url)
  return text.startsWith('/') ? pathTag(parsed) : urlTag(parsed)
}

function createCache(options: RequestCacheOptions): RequestCache {
  const stats: CacheStats = { hits: 0, misses: 0, stale: 0, bypass: 0 }
  const settings = prepare(options)
  const engine = new Engine(options.store ?? memoryStore())
  const top: Layer = { options, settings, engine, depth: 0, counters: new Set([stats]), reach: new Set([engine]) }
  const nested = new WeakMap<Layer, Layer>()

  function layerUnder(outer: Layer): Layer {
    const known = nested.get(outer)
    if (known) return known
    const merged = inherit(outer.options, options)
    const layer: Layer = {
      options: merged,
      settings: prepare(merged),
      engine: options.store ? engine : outer.engine,
      depth: outer.depth + 1,
      counters: new Set([stats, ...outer.counters]),
      reach: outer.reach,
    }
    // From here on, a purge through either cache finds these pages.
    outer.reach.add(layer.engine)
    top.reach.add(layer.engine)
    nested.set(outer, layer)
    return layer
  }

  function cache(ctx: Visited, next: Next) {
    checkContext(ctx, 'requestCache()')
    const outer = ctx[VISIT]
    if (outer) outer.yielded = 'inner'
    const visit = new Visit(ctx, outer ? layerUnder(outer.layer) : top, ctx.app.middleware[0] === cache)
    ctx[VISIT] = visit
    return serve(visit, next)
  }

  async function purge(...tags: (string | readonly string[])[]) {
    const names = checkTags(tags.flat())
    if (tags.length === 0) throw invalidOption('tags', 'at least one tag (purgeAll removes every page)', undefined)
    await Promise.all([...top.reach].flatMap(({ breaker }) => names.map((tag) => breaker.purge(tag))))
  }

  return Object.assign(cache, {
    purge,
    purgeUrl: async (url: string | URL) => purge(tagOfUrl(url)),
    purgeAll: () => purge(EVERY_PAGE),
    tag: (ctx: Context, ...tags: (string | readonly string[])[]) => addTags(ctx, checkTags(tags.flat())),
    stats: () => ({ ...stats }),
  })
}

/**
 * Caches responses to GET, for the whole app or for one route. On a route under a global cache, it takes that
 * route over, with the global options for those it leaves out.
 */
export function requestCache(options?: RequestCacheOptions): RequestCache
/** Keeps a route out of a global cache. */
export function requestCache(options: false): (ctx: Context, next: Next) => Promise<void>
export function requestCache(options: RequestCacheOptions | false = {}) {
  if (options === false) return optOut
  if (typeof options !== 'object' || options === null) throw invalidOption('options', 'like { ttl: 60 }', options)
  return createCache(options)
}
