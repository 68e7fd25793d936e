import type { OutgoingHttpHeaders } from 'node:http'
import type { Context } from 'koa'
import { removeAnswerHeaders, revert, setHeaders } from './headers.js'
import { present, stateOf } from './koa-state.js'

/**
 * Koa middleware may set a body and still call `next()`, so that later middleware can replace it. This takes such an
 * answer out of Express's way. The function that it gives puts it back in place of Express's 404.
 */
export function setAside(ctx: Context): (before: OutgoingHttpHeaders) => void {
  const { body, status, res } = ctx
  const headers = removeAnswerHeaders(res)
  present(ctx, undefined)
  res.statusCode = 404
  res.statusMessage = ''
  return (before) => {
    revert(res, before)
    setHeaders(res, headers)
    ctx.status = status
    stateOf(ctx)._body = body
  }
}
