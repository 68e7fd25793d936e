import type { ServerResponse } from 'node:http'
import { ANSWER_NOW, CLIENT_LEFT } from '@onionkit/core/internal'
import type { Context } from 'koa'

/** A handler that has seen its client leave may never answer. */
const PATIENCE_MS = 30_000

/**
 * When a client leaves, the adapter's `next()` returns with status 499, although the Express handler is still at work.
 * The only sign that it has finished is its answer to nobody. If there is such a handler, this waits for that.
 */
export function lateHandler(ctx: Context): Promise<void> | undefined {
  const { res } = ctx.req as { res?: ServerResponse }
  if (!res || !(ANSWER_NOW in ctx) || ctx.status !== CLIENT_LEFT || res.writableEnded) return undefined
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, PATIENCE_MS).unref()
    const { end } = res
    res.end = (...args: unknown[]) => {
      clearTimeout(timer)
      resolve()
      return Reflect.apply(end, res, args)
    }
  })
}
