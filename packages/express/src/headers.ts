import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { isPrivate } from '@onionkit/core'
import type { Context } from 'koa'

/** Headers that speak of one particular body or destination. */
const OF_AN_ANSWER =
  /^(content-(type|length|encoding|range|disposition|location)|transfer-encoding|trailer|etag|last-modified|location)$/
/** Headers that an error page needs as much as any other, whoever set them. */
const PROTECTIVE =
  /^(access-control-|cross-origin-|content-security-policy|(vary|strict-transport-security|referrer-policy|x-frame-options|x-content-type-options)$)/

export function snapshot(res: ServerResponse): OutgoingHttpHeaders {
  const headers = res.getHeaders()
  const cookies = headers['set-cookie']
  // Cookie libraries add to this list in place.
  if (Array.isArray(cookies)) headers['set-cookie'] = [...cookies]
  return headers
}

/** Puts the headers back as they were before an answer was given. */
export function revert(res: ServerResponse, before: OutgoingHttpHeaders): void {
  for (const name of res.getHeaderNames()) {
    if (before[name] === undefined && !PROTECTIVE.test(name)) res.removeHeader(name)
  }
  for (const [name, value] of Object.entries(before)) {
    if (value !== undefined && value !== res.getHeader(name) && !PROTECTIVE.test(name)) res.setHeader(name, value)
  }
  if (isPrivate({ res }) && !res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private')
}

export function removeAnswerHeaders(res: ServerResponse): void {
  for (const name of res.getHeaderNames()) if (OF_AN_ANSWER.test(name)) res.removeHeader(name)
}

/** Sets `error.headers` here, because few of the error handlers that people write for Express do. */
export function setErrorHeaders(ctx: Context, error: Error & { headers?: unknown }): void {
  if (typeof error.headers !== 'object' || error.headers === null) return
  for (const [name, value] of Object.entries(error.headers)) {
    if (value === undefined || /^content-(type|length)$/i.test(name)) continue
    try {
      if (name.toLowerCase() === 'vary') ctx.vary(String(value))
      else ctx.set(name, value)
    } catch (invalid) {
      ctx.app.emit('error', invalid, ctx)
    }
  }
}
