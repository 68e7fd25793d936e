import type { Next } from 'koa'
import { answer, answerNotModified } from './answer.js'
import { type Fetch, fill, refuse } from './fill.js'
import type { Land } from './flights.js'
import { headersOf, restoreHeaders } from './header-changes.js'
import type { Found } from './pages.js'
import { notModified, validatorsOf } from './policy/conditional.js'
import { timeLeft } from './policy/freshness.js'
import { coversError } from './policy/reuse.js'
import { askOnOwnTerms, hasValidator, revalidate } from './revalidation.js'
import type { Visit } from './visit.js'

/** The `fwd` parameter of Cache-Status. */
export function forwardReason({ page, variants }: Found): string {
  if (page) return timeLeft(page.freshness, Date.now()) > 0 ? 'request' : 'stale'
  return variants ? 'vary-miss' : 'uri-miss'
}

/** Sends the stored page in place of a server error, where stale-if-error allows. */
async function coverError({ visit, found, request, outer, label, land }: Fetch, status: number): Promise<boolean> {
  if (!found.page || !coversError(found.page.freshness, visit.wishes, status, Date.now())) return false
  // It may have been purged while the handler ran.
  const { page } = await visit.layer.engine.pages.find(visit.key, request, visit.report)
  if (!page || (visit.credentialed && !page.freshness.public) || visit.ctx.headerSent) return false
  const now = Date.now()
  restoreHeaders(visit.ctx.res, outer)
  answer(visit, page, now, `${label}; fwd-status=${status}; detail=stale-if-error`)
  visit.count('stale')
  land('scatter')
  return true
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
    serial: visit.layer.engine.pages.nextSerial(),
    label: `fwd=${forwardReason(found)}`,
    inheritedTags: [],
  }
  // Where the answer is unlikely to be stored, the handler gets the client's conditions and can save itself work.
  const ownTerms = found.page !== undefined || !(ctx.method === 'HEAD' || headers.range || visit.isUnshared(found.key))
  const restore = ownTerms ? askOnOwnTerms(headers, found.page) : () => {}

  try {
    try {
      await next()
    } finally {
      restore()
    }
    if (ctx.respond !== false && ctx.status >= 500 && (await coverError(fetch, ctx.status))) return
    await settle(fetch, ownTerms && found.page !== undefined && hasValidator(found.page))
  } catch (error) {
    const status = Number(Object(error).status ?? Object(error).statusCode) || 500
    if (await coverError(fetch, status)) return visit.report(error)
    refuse(fetch, 'thrown', status)
    visit.count('misses')
    throw error
  }
  visit.count(visit.yielded || (visit.credentialed && visit.isUnshared(found.key)) ? 'bypass' : 'misses')
}
