import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { isPrivate } from '@onionkit/core/internal'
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

export function setHeaders(res: ServerResponse, headers: OutgoingHttpHeaders): void {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined && value !== res.getHeader(name)) res.setHeader(name, value)
  }
}

/** Puts the headers back as they were before an answer was given. */
export function revert(res: ServerResponse, before: OutgoingHttpHeaders): void {
  for (const name of res.getHeaderNames()) if (before[name] === undefined) res.removeHeader(name)
  setHeaders(res, before)
  if (isPrivate({ res }) && !res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private')
}

function pick(res: ServerResponse, names: RegExp): OutgoingHttpHeaders {
  return Object.fromEntries(Object.entries(res.getHeaders()).filter(([name]) => names.test(name)))
}

/** Takes back the headers that came with an answer, ahead of an error page. */
export function discardHeaders(res: ServerResponse, before: OutgoingHttpHeaders): void {
  revert(res, { ...before, ...pick(res, PROTECTIVE) })
}

/** Gives the headers that it removed. */
export function removeAnswerHeaders(res: ServerResponse): OutgoingHttpHeaders {
  const removed = pick(res, OF_AN_ANSWER)
  for (const name of Object.keys(removed)) res.removeHeader(name)
  return removed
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
