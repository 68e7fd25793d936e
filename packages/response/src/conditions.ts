import type { Context } from 'koa'

const TAG = /(?:W\/)?"[^"]*"/g
const ZONED_DATE = /^[a-z]{3,9}, \d\d[ -][a-z]{3}[ -]\d\d(?:\d\d)? \d\d:\d\d:\d\d GMT$/i
const ASCTIME_DATE = /^[a-z]{3} [a-z]{3} [ \d]\d \d\d:\d\d:\d\d \d{4}$/i

/** NaN for all but HTTP's three date formats. `Date.parse` alone finds a date in "9999". */
function timeOf(value: unknown): number {
  if (typeof value !== 'string') return Number.NaN
  if (ZONED_DATE.test(value)) return Date.parse(value)
  return ASCTIME_DATE.test(value) ? Date.parse(`${value} GMT`) : Number.NaN
}

const opaque = (tag: string) => (tag.startsWith('W/') ? tag.slice(2) : tag)
const sameWeakly = (a: string, b: string) => opaque(a) === opaque(b)
const sameStrongly = (a: string, b: string) => a === b && !a.startsWith('W/')
const tagOf = (ctx: Context) => String(ctx.res.getHeader('etag') ?? '')
const modifiedAt = (ctx: Context) => timeOf(ctx.res.getHeader('last-modified'))

function lists(header: string, ctx: Context, same: typeof sameWeakly): boolean {
  return header === '*' || (header.match(TAG) ?? []).some((tag) => same(tag, tagOf(ctx)))
}

/**
 * The status that a conditional GET or HEAD gets in place of the body, in the order of RFC 9110, section 13.2.2.
 * Koa's `ctx.fresh` knows only two of the four headers, and gives up on the `no-cache` that `fetch` adds to them.
 */
export function conditionalStatus(ctx: Context): 304 | 412 | undefined {
  if (ctx.method !== 'GET' && ctx.method !== 'HEAD') return undefined
  const { headers } = ctx.req
  const { 'if-match': match, 'if-none-match': noneMatch } = headers
  if (!match && !noneMatch && !headers['if-modified-since'] && !headers['if-unmodified-since']) return undefined

  const modified = modifiedAt(ctx)
  if (!tagOf(ctx) && Number.isNaN(modified)) return undefined
  if (match ? !lists(match, ctx, sameStrongly) : modified > timeOf(headers['if-unmodified-since'])) return 412
  if (noneMatch ? lists(noneMatch, ctx, sameWeakly) : modified <= timeOf(headers['if-modified-since'])) return 304
  return undefined
}

/** Whether the part that the client already holds, if it names one in If-Range, is of this very body. */
export function canResume(ctx: Context): boolean {
  const held = ctx.get('If-Range')
  return !held || sameStrongly(held, tagOf(ctx)) || timeOf(held) === modifiedAt(ctx)
}
