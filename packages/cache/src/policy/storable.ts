import { governing } from './directives.js'
import { type Fields, fieldNames, fieldOf } from './fields.js'
import { type Freshness, type FreshnessDefaults, freshnessOf, type Received, timeLeft } from './freshness.js'

/** Why a response is not stored. It appears as `detail` in Cache-Status. */
export type Refusal =
  | 'status'
  | 'private'
  | 'no-store'
  | 'set-cookie'
  | 'event-stream'
  | 'vary-all'
  | 'credentials'
  | 'no-lifetime'
  | 'expired'

// These answer one request's range or conditions, or are ruled out by RFC 6585.
const NEVER_STORED = new Set([206, 304, 412, 416, 428, 429, 431, 511])
const UNDERSTOOD = /^(20[0-5]|30[0-378]|40\d|41[0-7]|42[126]|451|50[0-5])$/

const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authentication-info',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

// Seconds for which a stale response is still of use: to revalidate it, or for a request with max-stale.
const KEPT_FOR_VALIDATION = 600
const KEPT_FOR_MAX_STALE = 60

/** What in a response forbids any shared cache to store it (RFC 9111, 3), or forbids this one. */
export function forbidden(status: number, fields: Fields): Refusal | undefined {
  const { directives } = governing(fields)
  const mustUnderstand = directives.has('must-understand')
  if (status < 200 || NEVER_STORED.has(status) || (mustUnderstand && !UNDERSTOOD.test(String(status)))) return 'status'
  if (directives.get('private') === true) return 'private'
  if (directives.has('no-store') && !mustUnderstand) return 'no-store'
  if (fieldOf(fields, 'set-cookie')) return 'set-cookie'
  if (/^\s*(text\/event-stream|multipart\/x-mixed-replace)/i.test(fieldOf(fields, 'content-type') ?? '')) {
    return 'event-stream'
  }
  return fieldNames(fieldOf(fields, 'vary')).includes('*') ? 'vary-all' : undefined
}

function usefulWhenStale(freshness: Freshness, fields: Fields): number {
  const validatable = fields.etag !== undefined || fields['last-modified'] !== undefined
  const requestable = freshness.source === 'stated' && freshness.lifetime > 0 && !freshness.neverStale
  const kept = validatable ? KEPT_FOR_VALIDATION : requestable ? KEPT_FOR_MAX_STALE : 0
  return Math.max(kept, freshness.whileRevalidate, freshness.ifError)
}

/** Decides on a response to GET: why it is not stored, or its freshness and when to drop it (in milliseconds). */
export function planStorage(
  response: Received,
  credentialed: boolean,
  defaults: FreshnessDefaults,
): Refusal | { freshness: Freshness; until: number } {
  const refusal = forbidden(response.status, response.fields)
  if (refusal) return refusal
  const freshness = freshnessOf(response, defaults)
  if (credentialed && !freshness?.public) return 'credentials'
  if (!freshness) return 'no-lifetime'
  const kept = Math.max(0, timeLeft(freshness, response.receivedAt)) + usefulWhenStale(freshness, response.fields)
  return kept > 0 ? { freshness, until: response.receivedAt + kept * 1000 } : 'expired'
}

/** The fields that go to the first client alone (RFC 9111, 3.1). */
export function unstoredFields(fields: Fields): Set<string> {
  const { directives } = governing(fields)
  const lists = [fieldOf(fields, 'connection'), directives.get('private'), directives.get('no-cache')]
  return new Set([...HOP_BY_HOP, ...lists.flatMap((list) => (list === true ? [] : fieldNames(list)))])
}
