import { hash } from 'node:crypto'
import { STATUS_CODES } from 'node:http'
import { formatHttpDate, parseHttpDate } from '@onionkit/core/internal'
import { changesSince } from './header-changes.js'
import { validatorsOf } from './policy/conditional.js'
import { type Fields, fieldOf } from './policy/fields.js'
import type { Freshness, Received } from './policy/freshness.js'
import { unstoredFields } from './policy/storable.js'
import type { Page } from './record.js'
import type { Visit } from './visit.js'

/** A page whose body is not known yet. */
export type Draft = Omit<Page, 'kind' | 'body' | 'tags'>

/** Browsers keep such a page, but ask before each use. So a purge or a login shows at once, mostly by a 304. */
const ASK_EVERY_TIME = 'max-age=0, must-revalidate'

/** Takes down the response as the inner middleware left it. */
export function draftOf({ ctx }: Visit, outer: Fields, received: Received, freshness: Freshness): Draft {
  const { status, fields, receivedAt } = received
  const unstored = unstoredFields(fields).add('content-length').add('age')
  const date = parseHttpDate(fieldOf(fields, 'date'), receivedAt)
  const added: Page['added'] = []
  if (date === undefined) {
    unstored.add('date')
    added.push(['Date', formatHttpDate(receivedAt)])
  }
  if (freshness.source === 'ttl' && fields['cache-control'] === undefined) added.push(['Cache-Control', ASK_EVERY_TIME])
  const message = ctx.req.httpVersionMajor < 2 && ctx.message
  return {
    status,
    message: message && message !== STATUS_CODES[status] ? message : undefined,
    headers: changesSince(outer, ctx.res).filter(([name]) => !unstored.has(name.toLowerCase())),
    added,
    validators: validatorsOf(fields, receivedAt),
    date: date ?? receivedAt,
    freshness,
  }
}

/** Gives a 200 the validators it lacks. Says whether its date can be trusted by a client that has not seen it yet. */
export function addValidators(visit: Visit, draft: Draft, body: Buffer, previous: Page | undefined): boolean {
  if (draft.status !== 200) return true
  const has = (wanted: string) => draft.headers.some(([name]) => name.toLowerCase() === wanted)
  const digest = `"${hash('sha1', body, 'base64url')}"`
  if (draft.validators.etag === undefined) {
    draft.validators.etag = digest
    draft.added.push(['ETag', digest])
  }
  if (has('last-modified')) return true

  const earlier = previous?.body.equals(body) && previous.added.find(([name]) => name === 'Last-Modified')
  if (earlier) {
    draft.added.push(earlier)
    draft.validators.modifiedAt = previous?.validators.modifiedAt
    return true
  }
  const second = Math.floor(draft.date / 1000) * 1000
  const ambiguous = visit.layer.engine.changedWithinSecond(visit.key, digest, Date.now())
  draft.added.push(['Last-Modified', formatHttpDate(second)])
  draft.validators.modifiedAt = ambiguous ? second + 1 : second
  return false
}
