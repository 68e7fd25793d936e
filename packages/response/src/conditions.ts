import { byteRange, listsTag, parseHttpDate, sameStrongly, sameWeakly } from '@onionkit/core/internal'
import type { Context } from 'koa'

/** NaN for what is no date, so that every comparison with it fails. */
const timeOf = (value: unknown) => parseHttpDate(String(value), Date.now()) ?? Number.NaN
const tagOf = (ctx: Context) => String(ctx.res.getHeader('etag') ?? '')
const modifiedAt = (ctx: Context) => timeOf(ctx.res.getHeader('last-modified'))

/**
 * The status that a conditional GET or HEAD gets in place of the body, in the order of RFC 9110, section 13.2.2.
 * Koa's `ctx.fresh` knows only two of the four headers, and gives up on the `no-cache` that `fetch` adds to them.
 */
export function conditionalStatus(ctx: Context): 304 | 412 | undefined {
  if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return undefined
  const { headers } = ctx.req
  const { 'if-match': match, 'if-none-match': noneMatch } = headers
  if (!match && !noneMatch && !headers['if-modified-since'] && !headers['if-unmodified-since']) return undefined

  const [etag, modified] = [tagOf(ctx), modifiedAt(ctx)]
  if (!etag && Number.isNaN(modified)) return undefined
  if (match ? !listsTag(match, etag, sameStrongly) : modified > timeOf(headers['if-unmodified-since'])) return 412
  if (noneMatch ? listsTag(noneMatch, etag, sameWeakly) : modified <= timeOf(headers['if-modified-since'])) return 304
  return undefined
}

/** Whether the part that the client already holds, if it names one in If-Range, is of this very body. */
function canResume(ctx: Context): boolean {
  const held = ctx.get('If-Range')
  return !held || sameStrongly(held, tagOf(ctx)) || timeOf(held) === modifiedAt(ctx)
}

/** The one range to send, if the request asks for one that still applies. */
export function wantedRange(ctx: Context, size: number): ReturnType<typeof byteRange> {
  const { range } = ctx.req.headers
  return ctx.method === 'GET' && range && canResume(ctx) ? byteRange(range, size) : undefined
}
