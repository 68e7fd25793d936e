import { deltaSeconds, parseCacheControl } from './directives.js'
import { type Fields, fieldNames, fieldOf } from './fields.js'
import { ageOf, type Freshness, timeLeft } from './freshness.js'

/** A request's directives (RFC 9111, 5.2.1), in seconds. `no-cache` is a `maxAge` of zero. */
export interface Wishes {
  maxAge: number
  minFresh: number
  maxStale: number
  ifError: number
  noStore: boolean
  onlyIfCached: boolean
}

export const NO_WISHES: Wishes = {
  maxAge: Infinity,
  minFresh: -Infinity,
  maxStale: -Infinity,
  ifError: 0,
  noStore: false,
  onlyIfCached: false,
}

export function wishesOf(request: Fields): Wishes {
  if (request['cache-control'] === undefined) {
    const noCache = request.pragma !== undefined && fieldNames(fieldOf(request, 'pragma')).includes('no-cache')
    return noCache ? { ...NO_WISHES, maxAge: 0 } : NO_WISHES
  }
  const directives = parseCacheControl(fieldOf(request, 'cache-control'))
  const seconds = (name: string) => deltaSeconds(directives.get(name))
  return {
    maxAge: directives.has('no-cache') ? 0 : (seconds('max-age') ?? Infinity),
    minFresh: seconds('min-fresh') ?? -Infinity,
    maxStale: directives.get('max-stale') === true ? Infinity : (seconds('max-stale') ?? -Infinity),
    ifError: seconds('stale-if-error') ?? 0,
    noStore: directives.has('no-store'),
    onlyIfCached: directives.has('only-if-cached'),
  }
}

/**
 * How a stored response can answer a request: as it is (`fresh`, or `stale` by the client's leave), as it is while
 * a `refresh` runs, or only after asking the handler (`validate`).
 */
export function reuseOf(freshness: Freshness, wishes: Wishes, now: number): 'fresh' | 'stale' | 'refresh' | 'validate' {
  const left = timeLeft(freshness, now)
  if (wishes.maxAge === 0 || ageOf(freshness, now) > wishes.maxAge || left < wishes.minFresh) return 'validate'
  if (left > 0) return 'fresh'
  const tolerated = -left <= wishes.maxStale
  const objects = !tolerated && (wishes.maxAge !== Infinity || wishes.maxStale !== -Infinity)
  if (-left < freshness.whileRevalidate && !objects) return 'refresh'
  return tolerated && !freshness.neverStale ? 'stale' : 'validate'
}

/** RFC 5861, 4: whether the stored response may stand in for an answer with this status. */
export function coversError(freshness: Freshness, wishes: Wishes, status: number, now: number): boolean {
  const window = Math.max(freshness.ifError, freshness.neverStale ? 0 : wishes.ifError)
  return [500, 502, 503, 504].includes(status) && window > 0 && -timeLeft(freshness, now) <= window
}
