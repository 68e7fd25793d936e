import { markPrivate } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { setContent } from './answer.js'
import { plainBody } from './body.js'
import type { Fetch } from './fill.js'
import { applyChanges, changesSince } from './header-changes.js'
import { CONDITIONS } from './own-terms.js'
import { describes, validatorsOf } from './policy/conditional.js'
import { governing } from './policy/directives.js'
import { type Fields, fieldOf } from './policy/fields.js'
import { saysPublic } from './policy/freshness.js'
import type { Page } from './record.js'
import type { Visit } from './visit.js'

/** What Koa makes up when a handler sets an empty body. */
const KOA_DEFAULT_TYPES = new Set(['application/octet-stream', 'text/plain; charset=utf-8'])
/** What Express's `res.send` makes up for one. */
const EMPTY_BODY_ETAG = 'W/"0-2jmj7l5rSw0yVb/vlWAYkK/YBwk"'

/** The page's headers as the handler set them, without those that the cache added. */
export function ownFields(page: Page): Fields {
  return Object.fromEntries(page.headers.map(([name, value]) => [name.toLowerCase(), value ?? undefined]))
}

export function hasValidator(page: Page): boolean {
  const own = ownFields(page)
  return Object.values(CONDITIONS).some((name) => own[name] !== undefined)
}

/** Whether the handler's 304 is about the stored page. */
function confirmedBy304(ctx: Context, page: Page, now: number): boolean {
  return describes(validatorsOf(ctx.res.getHeaders(), now), validatorsOf(ownFields(page), now))
}

/** RFC 9111, 4.3.5: whether a 200 to HEAD shows that the stored page is still current. */
function confirmedByHead(ctx: Context, page: Page): boolean {
  const [answer, own] = [ctx.res.getHeaders(), ownFields(page)]
  const validators = Object.values(CONDITIONS).filter((name) => answer[name] !== undefined)
  if (page.status !== 200 || validators.some((name) => fieldOf(answer, name) !== fieldOf(own, name))) return false
  // Koa handlers often make the whole body for HEAD, and then there is no need to guess.
  const bytes = plainBody(ctx.body)?.bytes
  if (bytes?.length) return bytes.equals(page.body)
  // Koa counts the empty body that a forwarding handler gives it, so zero says nothing.
  const length = Number(answer['content-length'])
  if (length > 0 && length !== page.body.length) return false
  return validators.length > 0 || page.freshness.source !== 'ttl'
}

/** Completes a bodiless answer from the stored page, as if the handler had sent the whole (RFC 9111, 3.2). */
function completeFrom(visit: Visit, page: Page, outer: Fields): void {
  const { res } = visit.ctx
  // The stored bytes keep their own length and coding.
  res.removeHeader('content-length')
  res.removeHeader('content-encoding')
  if (KOA_DEFAULT_TYPES.has(String(res.getHeader('content-type')))) res.removeHeader('content-type')
  const updated = changesSince(outer, res).flatMap(([name, value]) => (value === null ? [] : name.toLowerCase()))
  const superseded = new Set([...updated, 'date', 'age'])
  applyChanges(
    res,
    page.headers.filter(([name]) => !superseded.has(name.toLowerCase())),
  )
  setContent(visit, page)
}

/** Folds a 304, or a 200 to HEAD, into the stored page. Gives the reason if there is nothing to store then. */
export function revalidate(fetch: Fetch, askedWithValidator: boolean): string | undefined {
  const { visit, found } = fetch
  const { ctx } = visit
  const { page } = found
  const answers304 = ctx.status === 304 && askedWithValidator
  if (!page || !(answers304 || (ctx.method === 'HEAD' && ctx.status === 200))) {
    return ctx.method === 'HEAD' ? 'head' : undefined
  }

  if (page.body.length > 0 && ctx.res.getHeader('etag') === EMPTY_BODY_ETAG) ctx.remove('ETag')
  const confirmed = answers304 ? confirmedBy304(ctx, page, Date.now()) : confirmedByHead(ctx, page)
  // The stored page's `public` does not speak for headers that were made for this visitor.
  const personal = visit.credentialed && !saysPublic(governing(ctx.res.getHeaders()).directives)
  fetch.handlerStatus = ctx.status
  fetch.inheritedTags = page.tags
  // The client did not ask for this 304, so it gets the page even where the handler has named another one.
  if (answers304 && !confirmed) for (const name of ['etag', 'last-modified']) ctx.remove(name)
  if (answers304 || confirmed) completeFrom(visit, page, fetch.outer)
  if (!confirmed) return 'changed'
  if (!personal) return undefined
  markPrivate(ctx)
  return 'credentials'
}
