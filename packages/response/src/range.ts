import type { Context } from 'koa'
import parseRange from 'range-parser'
import { canResume } from './conditions.js'

/** Both ends are included. */
export interface ByteRange {
  start: number
  end: number
}

const UNSATISFIABLE = -1

/** The one range to send. A malformed header, another unit and ranges that stay apart all get the whole body. */
export function wantedRange(ctx: Context, size: number): ByteRange | 'unsatisfiable' | undefined {
  const header = ctx.req.headers.range
  if (ctx.method !== 'GET' || !header || !/^bytes=/i.test(header) || !canResume(ctx)) return undefined

  // A suffix longer than the body means all of it (RFC 9110, section 14.1.2), but range-parser refuses one.
  const suffixes = header.match(/(?<=[=,][ \t]?)-\d+/g) ?? []
  if (suffixes.some((suffix) => -suffix > size)) return size > 0 ? { start: 0, end: size - 1 } : undefined

  const ranges = parseRange(size, header, { combine: true })
  if (ranges === UNSATISFIABLE) return 'unsatisfiable'
  return typeof ranges === 'object' && ranges.length === 1 ? ranges[0] : undefined
}
