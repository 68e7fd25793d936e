import type { Next } from 'koa'
import { answer, answerNotModified } from './answer.js'
import { announce, type Fetch, fill, refuse } from './fill.js'
import { headersOf, restoreHeaders } from './header-changes.js'
import { askOnOwnTerms } from './own-terms.js'
import type { Found } from './pages.js'
import { notModified, validatorsOf } from './policy/conditional.js'
import { fieldOf } from './policy/fields.js'
import { timeLeft } from './policy/freshness.js'
import { coversError } from './policy/reuse.js'
import { hasValidator, ownFields, revalidate } from './revalidation.js'
import { holdStreamError } from './stream-error.js'
import type { Visit } from './visit.js'

/** The `fwd` parameter of Cache-Status. */
export function forwardReason(found: Found): string {
  const { page = found.withheld, variants } = found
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
  const { res } = ctx
  // A handler may cut its page short when the client leaves, and no visitor should get to choose that for everyone.
  if (res.destroyed && !res.writableFinished) return fetch.land('again')
  if (ctx.respond === false || ctx.headerSent) return refuse(fetch, 'sent-directly', ctx.status)

  const reason = visit.yielded || revalidate(fetch, askedWithValidator)
  const received = { status: ctx.status, fields: headersOf(res), requestedAt, receivedAt: Date.now() }
  if (reason) refuse(fetch, reason, ctx.status)
  const stored = reason ? undefined : await fill(fetch, received)
  if (ctx.headerSent) return

  const validators = stored ?? validatorsOf(received.fields, received.receivedAt)
  const comparable = received.status >= 200 && received.status < 300
  if (comparable && notModified(ctx.req.headers, validators, received.receivedAt)) {
    answerNotModified(ctx)
    ctx.remove('Trailer')
  }
  if (ctx.status !== received.status) {
    fetch.handlerStatus ??= received.status
    announce(fetch)
  }
}

type Turn = Pick<Fetch, 'found' | 'since' | 'land'> & {
  /** It has waited for another request, in vain. */
  waited: boolean
}

/** Runs the handler for a request that the store could not answer, and keeps what comes of it. */
export async function forward(visit: Visit, { found, since, land, waited }: Turn, next: Next): Promise<void> {
  const { ctx } = visit
  const { headers } = ctx.req
  const { page } = found
  const requestedAt = Date.now()
  const hold = page && coversError(page.freshness, visit.wishes, 500, requestedAt) ? holdStreamError(ctx) : undefined
  const fetch: Fetch = {
    visit,
    found,
    since,
    land,
    request: { ...headers },
    outer: headersOf(ctx.res),
    requestedAt,
    serial: visit.layer.engine.pages.nextSerial(),
    label: `fwd=${forwardReason(found)}${waited ? '; collapsed=?0' : ''}`,
    failed: hold?.failed,
    inheritedTags: [],
  }
  // Where the answer is unlikely to be stored, the handler gets the client's conditions and can save itself work.
  const ownTerms = page !== undefined || !(ctx.method === 'HEAD' || headers.range || visit.isUnshared(found.key))
  const own = page ? ownFields(page) : {}
  const restore = ownTerms ? askOnOwnTerms(ctx.req, (name) => fieldOf(own, name)) : undefined
  let covered = false
  let thrown: unknown

  try {
    try {
      await next()
    } finally {
      restore?.()
    }
    covered = ctx.respond !== false && ctx.status >= 500 && (await coverError(fetch, ctx.status))
    if (covered) return
    await settle(fetch, page !== undefined && hasValidator(page))
  } catch (error) {
    thrown = error
    const status = Number(Object(error).status ?? Object(error).statusCode) || 500
    covered = await coverError(fetch, status)
    if (covered) return visit.report(error)
    refuse(fetch, 'thrown', status)
    visit.count('misses')
    throw error
  } finally {
    const held = hold?.release()
    if (held && held !== thrown) covered ? visit.report(held) : ctx.onerror(held)
  }
  visit.count(visit.yielded || (visit.credentialed && visit.isUnshared(found.key)) ? 'bypass' : 'misses')
}
