import { realMethod } from '@onionkit/core/internal'
import type { Context } from 'koa'

type Body = Record<string, unknown> | null | undefined

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS'])
/** A form may hold the field more than once, and some parsers give every field as a list. */
const MAX_COPIES = 8

const bodyOf = (ctx: Context) => (ctx.request as { body?: Body }).body ?? (ctx.req as { body?: Body }).body

/** Whether the request only reads. No override of the method, in either direction, gets a write past the check. */
export function isSafe(ctx: Context): boolean {
  const method = realMethod(ctx)
  if (!SAFE_METHODS.has(method) || !SAFE_METHODS.has(ctx.method)) return false
  const { headers } = ctx.req
  if (headers['content-length'] === undefined && headers['transfer-encoding'] === undefined) return true
  // Some overriding middleware keeps no record of the real method, but the wish to override is still to be seen.
  const wishes = [headers['x-http-method-override'], bodyOf(ctx)?._method, ctx.query._method]
  return !wishes.some((wish) => typeof wish === 'string' && wish.toUpperCase() === method)
}

/** What the request offers as its token. A form's own field comes before a header that a script adds to every request. */
export function offeredTokens(ctx: Context, field: string, header: string): unknown[] {
  const body = bodyOf(ctx)
  const inBody = typeof body === 'object' && body !== null && Object.hasOwn(body, field) ? body[field] : undefined
  return [...[inBody].flat().slice(0, MAX_COPIES), ctx.req.headers[header]].filter(Boolean)
}

/** The kind of body that the request carries, if no parser has read it. Parsers leave `{}` for a type they skip. */
export function unparsedBody(ctx: Context): string | undefined {
  const kind = ctx.request.length === 0 ? false : ctx.is('urlencoded', 'multipart', 'json')
  if (!kind) return undefined
  const body = bodyOf(ctx)
  return body == null || (Object.keys(body).length === 0 && !ctx.req.readableDidRead) ? kind : undefined
}
