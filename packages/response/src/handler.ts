import { checkCalled, checkContext, OnionkitError } from '@onionkit/core/internal'
import type { Context, DefaultState, Next, ParameterizedContext } from 'koa'
import { kindOf, takeBytes } from './bytes.js'
import { deliver, hasStatus } from './deliver.js'
import { html } from './html.js'
import { type HttpResponse, isResponse } from './http-response.js'
import { json } from './json.js'
import { check, FUNCTION } from './options.js'

/**
 * TypeScript reads the second argument of `router.get(path, handler(…))` against the overload that takes a name
 * first, where no context can be inferred. So the router's parameters are stated here.
 */
type Routed = { params: Record<string, string> }

function prefersJson(ctx: Context): boolean {
  ctx.vary('Accept')
  const { accept = '' } = ctx.req.headers
  if (!/json/i.test(accept)) return false
  // Clients of JSON:API and its kin name only their own `+json` type.
  const best = ctx.accepts('text/html', 'application/json', ...(accept.match(/\bapplication\/[\w.-]+\+json\b/gi) ?? []))
  return best !== false && best !== 'text/html'
}

function fromFetchResponse({ body, status, headers, type }: Response): HttpResponse {
  const response = html(body, status).header('Content-Type', 'application/octet-stream').header(headers)
  // `fetch` has decoded the body, but still shows the headers of the bytes that it received.
  if (type !== 'default') response.header({ 'Content-Encoding': null, 'Content-Length': null })
  return response.header({ 'Transfer-Encoding': null, Connection: null, 'Keep-Alive': null })
}

/** A type that the function has set on the context is kept, where it can be true of the value. */
function sendValue(ctx: Context, value: NonNullable<unknown>): Promise<void> {
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new OnionkitError(
      'E_HANDLER_RESULT',
      `The handler returned a ${typeof value}. Return a response, text or data.`,
    )
  }
  // As JSON it would be `{}` with status 200.
  if (value instanceof Error) {
    throw new OnionkitError('E_HANDLER_RESULT', `The handler returned an error. Throw it instead: ${value.message}`, {
      cause: value,
    })
  }
  const type = ctx.res.getHeader('content-type') as string | undefined
  if (typeof value !== 'object') {
    if (type) return html(value).header('Content-Type', type).send(ctx)
    return (prefersJson(ctx) ? json(value) : html(value)).send(ctx)
  }
  if (kindOf(value) === 'Response') return fromFetchResponse(value as Response).send(ctx)
  const bytes = takeBytes(value)
  if (bytes) return deliver(ctx, { body: bytes, type: type ?? (value instanceof Blob ? value.type : undefined) }, {})
  return (type?.includes('json') ? json(value).header('Content-Type', type) : json(value)).send(ctx)
}

function sendNothing(ctx: Context): Promise<void> | undefined {
  if (ctx.body !== undefined || hasStatus(ctx)) return undefined
  return html('', prefersJson(ctx) ? 204 : 200).send(ctx)
}

/**
 * Makes a middleware of a function that returns its answer: a response, text (HTML, or JSON for a client that
 * prefers it), data (JSON), bytes, or nothing.
 */
export function handler<State = DefaultState, Ctx = ParameterizedContext<State> & Routed>(
  action: (ctx: Ctx, next: Next) => unknown,
): (ctx: ParameterizedContext<State>, next?: Next) => Promise<void> {
  checkCalled('handler()', action)
  check('handler', action, FUNCTION)

  async function run(ctx: Context, next?: Next) {
    let passedOn = false
    const value = await action(ctx as Ctx, async () => {
      passedOn = true
      await next?.()
    })
    if (isResponse(value)) return value.send(ctx)
    if (ctx.respond === false || ctx.headerSent) return
    if (value === undefined || value === null) return passedOn ? undefined : sendNothing(ctx)
    // An arrow function such as `(ctx) => (ctx.body = text)` returns what it has assigned.
    const assigned = value === ctx.body || (value === ctx.status && hasStatus(ctx))
    if (!assigned) return sendValue(ctx, value)
  }

  return function respond(ctx: Context, next?: Next) {
    checkContext(ctx, 'handler()')
    return run(ctx, next)
  }
}
