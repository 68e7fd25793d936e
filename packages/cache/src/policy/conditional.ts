import { listsTag, parseHttpDate, sameStrongly, sameWeakly } from '@onionkit/core/internal'
import { type Fields, fieldOf } from './fields.js'

export interface Validators {
  etag?: string
  /** In milliseconds. */
  modifiedAt?: number
}

export function validatorsOf(fields: Fields, now: number): Validators {
  return { etag: fieldOf(fields, 'etag'), modifiedAt: parseHttpDate(fieldOf(fields, 'last-modified'), now) }
}

/** RFC 9110, 13.2.2: If-None-Match decides where it is present, and If-Modified-Since only where it is not. */
export function notModified(request: Fields, { etag, modifiedAt }: Validators, now: number): boolean {
  if (request['if-none-match'] !== undefined) return listsTag(String(request['if-none-match']), etag, sameWeakly)
  if (request['if-modified-since'] === undefined || modifiedAt === undefined) return false
  return modifiedAt <= (parseHttpDate(fieldOf(request, 'if-modified-since'), now) ?? -Infinity)
}

/** RFC 9110, 13.1.5: a range applies only on a strong match. A date is strong once it is a second old at `date`. */
export function rangeApplies(request: Fields, { etag, modifiedAt }: Validators, date: number): boolean {
  const condition = fieldOf(request, 'if-range')
  if (condition === undefined) return true
  if (/^(W\/)?"/.test(condition)) return sameStrongly(condition, etag ?? '')
  return modifiedAt !== undefined && modifiedAt === parseHttpDate(condition, date) && date - modifiedAt >= 1000
}

/** RFC 9111, 4.3.4: whether a 304 is about the stored response. */
export function describes(answer: Validators, stored: Validators): boolean {
  if (answer.etag !== undefined && stored.etag !== undefined) {
    return (answer.etag.startsWith('W/') ? sameWeakly : sameStrongly)(answer.etag, stored.etag)
  }
  // One with no validator at all answers the request for this response, so it can be about no other.
  return answer.modifiedAt === undefined ? answer.etag === undefined : answer.modifiedAt === stored.modifiedAt
}
