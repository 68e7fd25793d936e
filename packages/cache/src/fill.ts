import { cookiesVariedOn, isPrivate } from '@onionkit/core/internal'
import { narrow } from './answer.js'
import { aroundHeaders } from './around-headers.js'
import { type Body, takeBody } from './body.js'
import type { Land } from './flights.js'
import { headersOf } from './header-changes.js'
import { ownTags, urlOf } from './keys.js'
import { addValidators, type Draft, draftOf } from './page.js'
import type { Found } from './pages.js'
import { notModified, type Validators } from './policy/conditional.js'
import type { Fields } from './policy/fields.js'
import type { Received } from './policy/freshness.js'
import { forbidden, planStorage } from './policy/storable.js'
import { varyOf } from './policy/vary.js'
import { tagsAddedTo } from './runtime-tags.js'
import type { Visit } from './visit.js'

/** A request on its way to the handler. */
export interface Fetch {
  visit: Visit
  found: Found
  /** The request's and the response's headers when it reached the cache. */
  request: Fields
  outer: Fields
  requestedAt: number
  serial: number
  /** The store's checkpoint from before the handler ran. */
  since: number
  /** Its Cache-Status: how that starts, the handler's status where the client gets another, and how it ends. */
  label: string
  handlerStatus?: number
  outcome?: string
  /** The error of the body's stream. Watched only where the stored page can stand in for it. */
  failed: Promise<Error> | undefined
  /** The stored page's tags, where the handler only confirmed that page. */
  inheritedTags: string[]
  land: Land
}

/** Brings Cache-Status up to date. */
export function announce(fetch: Fetch, outcome = fetch.outcome): void {
  const { visit, label, handlerStatus } = fetch
  fetch.outcome = outcome
  visit.label([label, handlerStatus && `fwd-status=${handlerStatus}`, outcome].filter(Boolean).join('; '))
}

/** Like a server error, these say nothing about the page. `status` is mostly an answer to one request's conditions. */
const ABOUT_ONE_EXCHANGE = new Set(['status', 'head', 'incomplete'])

/** Notes why the response is not stored, and lets the waiters go. */
export function refuse(fetch: Fetch, reason: string, status: number): void {
  const { visit, found } = fetch
  const { flights, pages } = visit.layer.engine
  announce(fetch, `detail=${reason}`)
  if (status < 500 && !ABOUT_ONE_EXCHANGE.has(reason)) {
    if (reason !== 'changed') flights.unshared.set(visit.flightKey(found.key), true)
    if (found.page && !visit.credentialed) void pages.drop(found.key, visit.report)
  }
  fetch.land('scatter')
}

async function tagsFor({ visit, inheritedTags }: Fetch): Promise<string[]> {
  const own = await visit.layer.settings.tagsOf(visit.ctx)
  return [...new Set([...own, ...tagsAddedTo(visit.ctx), ...inheritedTags])]
}

async function save(fetch: Fetch, draft: Draft, body: Body, tags: string[], vary: string[], until: number) {
  const { visit, found, request, since, serial } = fetch
  const { engine, settings } = visit.layer
  const bytes = await body.bytes
  if (bytes === 'too-large') return refuse(fetch, bytes, draft.status)
  if (bytes instanceof Error) return fetch.land('again')
  if (bytes !== body.bytes) addValidators(visit, draft, bytes, found.page)

  const labels = [...tags, ...ownTags(urlOf(visit.ctx), settings.key && visit.identity)]
  const placement = { key: visit.key, request, vary, found, tags: labels, until, since, serial }
  engine.flights.unshared.delete(visit.flightKey(found.key))
  await engine.pages.save({ ...draft, tags, kind: body.kind, body: bytes }, placement, visit.report)
  fetch.land('again')
}

/**
 * Arranges for the handler's response to be stored, if it may be. That is settled only as its headers leave, since
 * outer middleware may yet add a cookie, a Vary or `private`. Gives the validators to check the client's against.
 */
export async function fill(fetch: Fetch, received: Received): Promise<Validators | undefined> {
  const { visit, found } = fetch
  const { ctx, layer } = visit
  const plan = isPrivate(ctx) ? 'private' : planStorage(received, visit.credentialed, layer.settings)
  if (typeof plan === 'string') return void refuse(fetch, plan, received.status)

  const draft = draftOf(visit, fetch.outer, received, plan.freshness)
  const body = await takeBody(ctx, layer.settings.maxBodySize, fetch.failed)
  if (body === 'incomplete') return void refuse(fetch, body, received.status)
  if (body.bytes === 'too-large') return void refuse(fetch, body.bytes, received.status)
  const tags = await tagsFor(fetch)

  const datable = !Buffer.isBuffer(body.bytes) || addValidators(visit, draft, body.bytes, found.page)
  for (const [name, value] of draft.added) ctx.set(name, value)
  const validators = datable ? draft.validators : { etag: draft.validators.etag }
  const cuttable = draft.status === 200 && fetch.outer['accept-ranges'] === undefined
  // RFC 9110, 13.2.2: a 304 comes before a range.
  if (cuttable && Buffer.isBuffer(body.bytes) && !notModified(fetch.request, validators, Date.now())) {
    narrow(ctx, body.bytes, draft.validators, draft.date)
  }

  const sentAs = [ctx.status, 304]
  const lateRefusal = () => {
    if (!sentAs.includes(ctx.res.statusCode)) return 'status'
    return isPrivate(ctx) ? 'private' : forbidden(draft.status, headersOf(ctx.res))
  }
  announce(fetch)
  aroundHeaders(ctx.res, {
    before() {
      const reason = lateRefusal()
      announce(fetch, reason ? `detail=${reason}` : 'stored')
    },
    after() {
      const reason = lateRefusal()
      if (reason) return refuse(fetch, reason, ctx.res.statusCode)
      const vary = varyOf([received.fields, ctx.res.getHeaders()], cookiesVariedOn(ctx.res))
      save(fetch, draft, body, tags, vary, plan.until).catch(visit.report)
    },
    never: () => fetch.land('again'),
  })
  return validators
}
