import { STATUS_CODES } from 'node:http'
import { inspect, types } from 'node:util'
import { CLIENT_LEFT } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Hold } from './hold.js'

/** Koa 2 and 3 keep these behind `ctx.body` and `ctx.status`, whose setters also rewrite the type and length. */
interface KoaResponseState {
  _body?: unknown
  _explicitStatus?: boolean
  _explicitNullBody?: boolean
}

export const stateOf = (ctx: Context) => ctx.response as KoaResponseState

/** Whether Koa middleware has given the response a status or a body. */
export function hasAnswer(ctx: Context): boolean {
  const state = stateOf(ctx)
  return state._explicitStatus === true || state._body != null || ctx.res.statusCode !== 404
}

/** Shows a held answer to Koa exactly as it is, or clears the answer. */
export function present(ctx: Context, hold: Hold | undefined): void {
  const state = stateOf(ctx)
  state._body = hold?.body
  state._explicitStatus = hold !== undefined
  state._explicitNullBody = false
}

/** Express starts from 200 where Koa starts from 404, and leaves the reason phrase for Node to fill in. */
export function useExpressStatus(ctx: Context, res: { statusCode: number; statusMessage: string }, initial = 200) {
  if (res.statusMessage === STATUS_CODES[res.statusCode]) res.statusMessage = ''
  if (res.statusCode === 404 && !stateOf(ctx)._explicitStatus) res.statusCode = initial
}

/** Records a client that left before any answer, with the status that nginx logs for it. */
export function markAbandoned(ctx: Context): void {
  if (!ctx.res.headersSent) ctx.res.statusCode = CLIENT_LEFT
}

/** Express reads a falsy value or 'route' as no error at all, and Koa middleware writes to what it catches. */
export function asError(thrown: unknown): Error {
  if (thrown instanceof Error || types.isNativeError(thrown)) return thrown
  return new Error(`Thrown in place of an error: ${inspect(thrown)}`, { cause: thrown })
}
