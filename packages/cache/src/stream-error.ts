import type { Context } from 'koa'
import { isNodeStream } from './body.js'

/**
 * Koa 2 answers the error of a body stream at once, with a 500. This keeps that back, so that a stale page can stand
 * in. `failed` gives the error when it comes, and `release` gives it if it has come.
 */
export function holdStreamError(ctx: Context): { failed: Promise<Error>; release(): Error | undefined } {
  const { onerror } = ctx
  let held: Error | undefined
  const failed = new Promise<Error>((resolve) => {
    ctx.onerror = (error) => {
      if (!error || ctx.respond === false || !isNodeStream(ctx.body ?? {})) return onerror.call(ctx, error)
      held ??= error
      resolve(held)
    }
  })
  function release() {
    ctx.onerror = onerror
    return held
  }
  return { failed, release }
}
