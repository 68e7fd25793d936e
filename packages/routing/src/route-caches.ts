import { type RequestCache, type RequestCacheOptions, requestCache } from '@onionkit/cache'
import { invalidOption } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Step } from './middleware/step.js'
import type { CacheDefaults, RouteCache, RouterOptions } from './types.js'
import { isPlain } from './values.js'

type Key = RequestCacheOptions['key']

/** Keeps the response out of any cache that is further out. */
export const leaveOuterCache: Step = ({ ctx }, next) => requestCache(false)(ctx, next)

function optionsOf(setting: RouteCache): RequestCacheOptions {
  if (setting === true) return {}
  if (typeof setting === 'number') return { ttl: setting }
  if (isPlain(setting)) return setting
  if (!Array.isArray(setting) || setting.length > 3) {
    throw invalidOption('cache', 'seconds, [key, seconds, tag], options, true or false', setting)
  }
  const [key, ttl, tags] = setting
  return {
    key: key === true || key === '' ? undefined : (key ?? undefined),
    ttl: ttl ?? undefined,
    tags: tags || undefined,
  }
}

function templateKey(template: string): (ctx: Context) => string {
  const names = template.match(/(?<=:)\w+/g) ?? []
  const byUrl = template.includes('__URL__')
  return (ctx) => {
    const values = names.map((name) => ctx.params[name] ?? ctx.query[name])
    return JSON.stringify([template, values, byUrl && [ctx.protocol, ctx.host, ctx.originalUrl]])
  }
}

/** Two routes with one key must not share a page: they may be behind different guards. */
function keyPerRoute(key: Key): Key {
  const own = typeof key === 'string' ? templateKey(key) : key
  if (typeof own !== 'function') return own
  return (ctx) => {
    const identity = own(ctx)
    return typeof identity === 'string' ? `${ctx.routerPath} ${identity}` : identity
  }
}

/** The caches of one router's routes. */
export class RouteCaches {
  readonly #defaults: () => CacheDefaults
  readonly #withOwnStore: RequestCache[] = []
  #parent: RequestCache | undefined

  constructor(defaults: RouterOptions['cache']) {
    this.#defaults = typeof defaults === 'function' ? defaults : () => defaults ?? {}
    if (defaults !== undefined && typeof defaults !== 'function') this.#shared()
  }

  step(setting: Exclude<RouteCache, false>): Step {
    const options = optionsOf(setting)
    const cache = requestCache({ ...options, key: keyPerRoute(options.key) })
    if (options.store) this.#withOwnStore.push(cache)
    return ({ ctx }, next) => this.#shared()(ctx, async () => cache(ctx, next))
  }

  async purge(tags: (string | readonly string[])[]): Promise<void> {
    await Promise.all([this.#shared(), ...this.#withOwnStore].map((cache) => cache.purge(...tags)))
  }

  /** Keeps no page itself. A route's cache inherits its store and options, as this inherits a global cache's. */
  #shared(): RequestCache {
    if (this.#parent) return this.#parent
    const defaults = this.#defaults()
    if (!isPlain(defaults) || 'key' in defaults || 'except' in defaults) {
      throw invalidOption('cache', 'options such as { store }, without key and except', defaults)
    }
    this.#parent = requestCache({ ...defaults, except: () => true })
    return this.#parent
  }
}
