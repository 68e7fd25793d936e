import { parseHttpDate } from '@onionkit/core/internal'
import { type Directives, deltaSeconds, governing } from './directives.js'
import { type Fields, fieldOf, members } from './fields.js'

/** All that reuse depends on, worked out once when a response is stored. Durations are seconds. */
export interface Freshness {
  /** When the response's age was zero, in milliseconds. */
  bornAt: number
  lifetime: number
  source: 'stated' | 'ttl' | 'heuristic'
  whileRevalidate: number
  ifError: number
  /** A request cannot ask to be given this response stale. */
  neverStale: boolean
  /** It says `public` or `s-maxage`, so requests with credentials may share it. */
  public: boolean
}

export interface FreshnessDefaults {
  ttl: number
  heuristic: boolean
  staleWhileRevalidate: number
  staleIfError: number
}

export interface Received {
  status: number
  fields: Fields
  requestedAt: number
  receivedAt: number
}

const HEURISTIC_STATUSES = new Set([200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501])
const HEURISTIC_SHARE = 0.1
const HEURISTIC_LIMIT = 86_400

/** RFC 9111, 4.2.3, in milliseconds. */
function initialAge({ fields, requestedAt, receivedAt }: Received, date: number | undefined): number {
  const stated = deltaSeconds(members(fieldOf(fields, 'age'))[0])
  // With neither field the handler made the response itself, just now, however long that took.
  if (stated === undefined && date === undefined) return 0
  const apparent = date === undefined ? 0 : Math.floor(receivedAt / 1000) * 1000 - date
  return Math.max(0, apparent, (stated ?? 0) * 1000 + receivedAt - requestedAt)
}

/** RFC 9111, 4.2.1. A lifetime that is stated but invalid is zero. */
function statedLifetime(directives: Directives, expires: string | undefined, date: number): number | undefined {
  const delta = directives.get('s-maxage') ?? directives.get('max-age')
  if (delta !== undefined) return deltaSeconds(delta) ?? 0
  if (expires === undefined) return undefined
  return Math.max(0, ((parseHttpDate(expires, date) ?? date) - date) / 1000)
}

/** RFC 9111, 4.2.2. */
function heuristicLifetime(fields: Fields, date: number): number | undefined {
  const modified = parseHttpDate(fieldOf(fields, 'last-modified'), date)
  if (modified === undefined) return undefined
  return Math.min(Math.max(0, ((date - modified) / 1000) * HEURISTIC_SHARE), HEURISTIC_LIMIT)
}

/** `validate` is for a response that may be stored, but has to be revalidated on every use. */
function lifetimeOf(
  { status, fields }: Received,
  { directives, expires }: ReturnType<typeof governing>,
  date: number,
  defaults: FreshnessDefaults,
): [Freshness['source'], number | 'validate'] | undefined {
  const noCache = directives.get('no-cache') === true
  const stated = statedLifetime(directives, expires, date)
  if (stated !== undefined) return ['stated', noCache ? 'validate' : stated]
  // RFC 9111, 3: no-cache alone does not make a status storable.
  if (!HEURISTIC_STATUSES.has(status) && !directives.has('public')) return undefined
  if (noCache) return ['stated', 'validate']
  if (status === 200 && defaults.ttl > 0) return ['ttl', defaults.ttl]
  if (!defaults.heuristic) return undefined
  const guessed = heuristicLifetime(fields, date)
  return guessed === undefined && fields.etag === undefined ? undefined : ['heuristic', guessed ?? 'validate']
}

export function saysPublic(directives: Directives): boolean {
  return directives.get('public') === true || deltaSeconds(directives.get('s-maxage')) !== undefined
}

/** How long a response may be reused, or `undefined` if nothing gives it a lifetime. */
export function freshnessOf(response: Received, defaults: FreshnessDefaults): Freshness | undefined {
  const rules = governing(response.fields)
  const { directives } = rules
  const statedDate = parseHttpDate(fieldOf(response.fields, 'date'), response.receivedAt)
  const given = lifetimeOf(response, rules, statedDate ?? response.receivedAt, defaults)
  if (!given) return undefined
  const [source, lifetime] = given

  const forbidsStale =
    lifetime === 'validate' || directives.has('must-revalidate') || directives.has('proxy-revalidate')
  const neverStale = forbidsStale || directives.has('s-maxage')
  // s-maxage rules out stale use too, except where the response itself goes on to allow it.
  const window = (name: string, fallback: number) => {
    if (forbidsStale) return 0
    if (directives.has(name)) return deltaSeconds(directives.get(name)) ?? 0
    return neverStale ? 0 : fallback
  }

  return {
    bornAt: response.receivedAt - initialAge(response, statedDate),
    lifetime: lifetime === 'validate' ? 0 : lifetime,
    source,
    whileRevalidate: window('stale-while-revalidate', defaults.staleWhileRevalidate),
    ifError: window('stale-if-error', defaults.staleIfError),
    neverStale,
    public: saysPublic(directives),
  }
}

export const ageOf = (freshness: Freshness, now: number) => Math.max(0, now - freshness.bornAt) / 1000

/** Seconds of freshness left; below zero once stale. */
export const timeLeft = (freshness: Freshness, now: number) => freshness.lifetime - ageOf(freshness, now)
