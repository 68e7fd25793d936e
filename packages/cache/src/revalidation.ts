import type { IncomingHttpHeaders } from 'node:http'
import type { Context } from 'koa'
import { setContent } from './answer.js'
import { plainBody } from './body.js'
import { applyChanges, changesSince } from './header-changes.js'
import { describes, validatorsOf } from './policy/conditional.js'
import { type Fields, fieldOf } from './policy/fields.js'
import type { Page } from './record.js'
import type { Visit } from './visit.js'

const CONDITIONS = { 'if-none-match': 'etag', 'if-modified-since': 'last-modified' }

/** The page's headers as the handler set them, without those that the cache added. */
function ownFields(page: Page): Fields {
  return Object.fromEntries(page.headers.map(([name, value]) => [name.toLowerCase(), value ?? undefined]))
}

export function hasValidator(page: Page): boolean {
  const own = ownFields(page)
  return Object.values(CONDITIONS).some((name) => own[name] !== undefined)
}

/**
 * Swaps the client's conditions for the stored page's validators, or for none, so that the handler's answer is of
 * use to the cache (RFC 9111, 4.3.1). Gives the function that puts them back.
 */
export function askOnOwnTerms(headers: IncomingHttpHeaders, page: Page | undefined): () => void {
  const own = page ? ownFields(page) : {}
  const put = (name: string, value: string | string[] | undefined) => {
    if (value === undefined) delete headers[name]
    else headers[name] = value
  }
  const sent = Object.keys(CONDITIONS).map((name) => [name, headers[name]] as const)
  for (const [name, validator] of Object.entries(CONDITIONS)) put(name, fieldOf(own, validator))
  return () => {
    for (const [name, value] of sent) put(name, value)
  }
}

/** Whether the handler's 304 is about the stored page. */
export function confirmedBy304(ctx: Context, page: Page, now: number): boolean {
  return describes(validatorsOf(ctx.res.getHeaders(), now), validatorsOf(ownFields(page), now))
}

/** RFC 9111, 4.3.5: whether a 200 to HEAD shows that the stored page is still current. */
export function confirmedByHead(ctx: Context, page: Page): boolean {
  const [answer, own] = [ctx.res.getHeaders(), ownFields(page)]
  const validators = Object.values(CONDITIONS).filter((name) => answer[name] !== undefined)
  if (page.status !== 200 || validators.some((name) => fieldOf(answer, name) !== fieldOf(own, name))) return false
  // Koa handlers often make the whole body for HEAD, and then there is no need to guess.
  const bytes = plainBody(ctx.body)?.bytes
  if (bytes?.length) return bytes.equals(page.body)
  const length = fieldOf(answer, 'content-length')
  if (length !== undefined && Number(length) !== page.body.length) return false
  return validators.length > 0 || page.freshness.source !== 'ttl'
}

/** Completes a bodiless answer from the stored page, as if the handler had sent the whole (RFC 9111, 3.2). */
export function completeFrom(visit: Visit, page: Page, outer: Fields): void {
  const { res } = visit.ctx
  // The stored bytes keep their own length and coding.
  res.removeHeader('content-length')
  res.removeHeader('content-encoding')
  const updated = changesSince(outer, res).flatMap(([name, value]) => (value === null ? [] : name.toLowerCase()))
  const superseded = new Set([...updated, 'date', 'age'])
  applyChanges(
    res,
    page.headers.filter(([name]) => !superseded.has(name.toLowerCase())),
  )
  setContent(visit, page)
}
