import type { Next } from 'koa'
import { answer, answerNotModified } from './answer.js'
import { type Fetch, fill, refuse } from './fill.js'
import type { Land } from './flights.js'
import { headersOf, restoreHeaders } from './header-changes.js'
import type { Found } from './pages.js'
import { notModified, validatorsOf } from './policy/conditional.js'
import { timeLeft } from './policy/freshness.js'
import { coversError } from './policy/reuse.js'
import { askOnOwnTerms, completeFrom, confirmedBy304, confirmedByHead, hasValidator } from './revalidation.js'
import type { Visit } from './visit.js'

/** The `fwd` parameter of Cache-Status. */
export function forwardReason({ page, variants }: Found): string {
  if (page) return timeLeft(page.freshness, Date.now()) > 0 ? 'request' : 'stale'
  return variants ? 'vary-miss' : 'uri-miss'
}

/** Sends the stored page in place of a server error, where stale-if-error allows. */
function coverError({ visit, found: { page }, outer, label, land }: Fetch, status: number): boolean {
  const now = Date.now()
  if (!page || visit.ctx.headerSent || !coversError(page.freshness, visit.wishes, status, now)) return false
  restoreHeaders(visit.ctx.res, outer)
  answer(visit, page, now, `${label}; fwd-status=${status}; detail=stale-if-error`)
  visit.count('stale')
  land('scatter')
  return true
}

/** Folds a 304, or a 200 to HEAD, into the stored page. Gives the reason if there is nothing to store then. */
function revalidate(fetch: Fetch, askedWithValidator: boolean): string | undefined {
  const { visit, found } = fetch
  const { ctx } = visit
  const { page } = found
  const answers304 = ctx.status === 304 && askedWithValidator
  if (!page || !(answers304 || (ctx.method === 'HEAD' && ctx.status === 200))) {
    return ctx.method === 'HEAD' ? 'head' : undefined
  }

  const confirmed = answers304 ? confirmedBy304(ctx, page, Date.now()) : confirmedByHead(ctx, page)
  fetch.label += `; fwd-status=${ctx.status}`
  fetch.inheritedTags = page.tags
  // The client did not ask for this 304, so it gets the page even where the handler has named another one.
  if (answers304 && !confirmed) for (const name of ['etag', 'last-modified']) ctx.remove(name)
  if (answers304 || confirmed) completeFrom(visit, page, fetch.outer)
  return confirmed ? undefined : 'changed'
}

async function settle(fetch: Fetch, askedWithValidator: boolean): Promise<void> {
  const { visit, requestedAt } = fetch
  const { ctx } = visit
  // What is left of a response whose client has gone may not be all that the handler had to say.
  if (ctx.res.destroyed && !ctx.res.writableFinished) return fetch.land('again')
  if (ctx.respond === false || ctx.headerSent) return refuse(fetch, 'sent-directly', ctx.status)

  const reason = visit.yielded || revalidate(fetch, askedWithValidator)
  const received = { status: ctx.status, fields: headersOf(ctx.res), requestedAt, receivedAt: Date.now() }
  if (reason) refuse(fetch, reason, ctx.status)
  const stored = reason ? undefined : await fill(fetch, received)

  const validators = stored ?? validatorsOf(received.fields, received.receivedAt)
  const comparable = received.status >= 200 && received.status < 300 && !ctx.headerSent
  if (comparable && notModified(ctx.req.headers, validators, received.receivedAt)) answerNotModified(ctx)
}

/** Runs the handler for a request that the store could not answer, and keeps what comes of it. */
export async function forward(visit: Visit, found: Found, since: number, next: Next, land: Land): Promise<void> {
  const { ctx } = visit
  const { headers } = ctx.req
  const fetch: Fetch = {
    visit,
    found,
    since,
    land,
    request: { ...headers },
    outer: headersOf(ctx.res),
    requestedAt: Date.now(),
    label: `fwd=${forwardReason(found)}`,
    inheritedTags: [],
  }
  // Where the answer is unlikely to be stored, the handler gets the client's conditions and can save itself work.
  const unlikely = ctx.method === 'HEAD' || visit.layer.engine.flights.unshared.has(visit.flightKey(found.key))
  const ownTerms = headers.range === undefined && (found.page !== undefined || !unlikely)
  const restore = ownTerms ? askOnOwnTerms(headers, found.page) : () => {}

  try {
    try {
      await next()
    } finally {
      restore()
    }
    if (ctx.respond !== false && coverError(fetch, ctx.status)) return
    await settle(fetch, ownTerms && found.page !== undefined && hasValidator(found.page))
  } catch (error) {
    const { status, statusCode } = Object(error)
    if (coverError(fetch, status ?? statusCode ?? 500)) return visit.report(error)
    land('scatter')
    visit.count('misses')
    throw error
  }
  const passedBy =
    visit.yielded || (visit.credentialed && visit.layer.engine.flights.unshared.has(visit.flightKey(found.key)))
  visit.count(passedBy ? 'bypass' : 'misses')
}
