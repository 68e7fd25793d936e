import { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import { type Input, request } from '@onionkit/request'
import type { Context, Middleware, Next } from 'koa'
import { peek } from './peek.js'

// The `request` binding has to answer at once, so a body must be parsed before the handler runs. But the host may
// mount a parser of its own further in, with its own limits, or want the raw stream for a signature or a proxy.
// So `request()` parses a copy of the body, on a double of the context, and the real ones stay as they were.

const DOUBLE = Symbol.for('onionkit.app.double')
const LIMIT = 4 * 1024 * 1024
const PARSED = /^\s*(?:application\/x-www-form-urlencoded|multipart\/form-data|[^;]*(?:\/|\/x-|\+)json)\s*(?:;|$)/i

type Holder = Context & { [DOUBLE]?: Context }
type Parsed = { body?: unknown; file?: unknown; files?: unknown }

let usual: Middleware | undefined

/** `request()` with its default options. */
export function usualRequest(ctx: Context, next: Next): Promise<void> {
  usual ??= request()
  return usual(ctx, next)
}

/** Whether a JSON or form body is on its way, and nothing has begun to read it. */
export function awaitsParser({ req }: Context): boolean {
  const { 'content-type': type, 'content-length': length } = req.headers
  if (type === undefined || !PARSED.test(type)) return false
  const sent =
    length === undefined ? req.httpVersionMajor > 1 || 'transfer-encoding' in req.headers : Number(length) > 0
  return sent && !req.readableDidRead && !req.readableEnded && !req.readableFlowing && !req.readableEncoding
}

/** The fields that a parser or other middleware has put in place. `{}` on an unread body is only a placeholder. */
function hostBody({ req, request }: Context): unknown {
  const body = (request as Parsed).body ?? (req as Parsed).body
  const isFields = typeof body === 'object' && body !== null && !Buffer.isBuffer(body)
  return isFields && (req.readableDidRead || Object.keys(body).length > 0) ? body : undefined
}

/** A context whose `req` is a stand-in until `request()` has read it, and which follows the real one in all else. */
function doubleOf(ctx: Holder, chunks: Buffer[] | undefined): Context {
  const { headers, method, httpVersionMajor, socket } = ctx.req
  // The bytes are copied, because the parser may reuse the memory of what it has read.
  const stream = chunks && Readable.from([Buffer.concat(chunks)], { objectMode: false })
  const req = stream
    ? Object.assign(stream, { headers, method, httpVersionMajor, socket, complete: true })
    : { headers: {}, method: 'GET' }
  const own = (value: unknown) => ({ value, configurable: true })
  ctx[DOUBLE] = Object.create(ctx, { req: own(req), ...(chunks && { request: own({}) }) })
  return ctx[DOUBLE] as Context
}

/** From now on the double shows the real request, and our copy of the body only where the host has none. */
function settle(ctx: Context, double: Context, copy: () => unknown): void {
  Reflect.deleteProperty(double, 'req')
  const real = ctx.request as Parsed
  const body = () => hostBody(ctx) ?? copy()
  // A refused upload must not pass for a form without files.
  const files = () => ((real.file ?? (ctx.req as Parsed).file) ? real.files : (real.files ?? void body()))
  Object.defineProperty(double, 'request', {
    value: Object.create(real, { body: { get: body }, files: { get: files } }),
  })
}

function tooLarge(): OnionkitError {
  const message = 'The body is larger than 4 MB. To take it, mount request() or set the config "request".'
  return new OnionkitError('E_BODY_TOO_LARGE', message, { status: 413 })
}

/** Prepares the body for `inputOf`. If it is malformed or too large, that is thrown to whoever asks for it. */
export async function copyBody(ctx: Context, next: Next): Promise<void> {
  const chunks = Number(ctx.req.headers['content-length']) > LIMIT ? undefined : await peek(ctx, LIMIT)
  const double = doubleOf(ctx, chunks)
  let parsed = false
  try {
    await usualRequest(double, async () => {
      if (!chunks) throw tooLarge()
      const { body } = double.request as Parsed
      parsed = true
      settle(ctx, double, () => body)
      await next()
    })
  } catch (error) {
    if (parsed) throw error
    settle(ctx, double, () => {
      throw error
    })
    await next()
  }
}

/** `copyBody`, with the copy's input as `ctx.input`, which the app's middleware has for every other request too. */
export function copyBodyToInput(ctx: Holder, next: Next): Promise<void> {
  return copyBody(ctx, () => {
    ctx.input = (ctx[DOUBLE] as Context).input
    return next()
  })
}

/** Whether `ctx.input` is that of a copy, so that `request()` has yet to see the real request. */
export function hasOnlyCopy(ctx: Holder): boolean {
  return ctx[DOUBLE] !== undefined && ctx.input === ctx[DOUBLE].input
}

/** The body that `copyBody` has parsed, if it has. */
export function copiedBody(ctx: Holder): unknown {
  try {
    return (ctx[DOUBLE]?.request as Parsed | undefined)?.body
  } catch {
    return undefined
  }
}

/** The input of a mounted `request()`, or else one over what the host's parsers or `copyBody` have left. */
export function inputOf(ctx: Holder): Input {
  if (ctx.input) return ctx.input
  if (ctx[DOUBLE]) return ctx[DOUBLE].input
  const double = doubleOf(ctx, undefined)
  void usualRequest(double, async () => {})
  Reflect.deleteProperty(double, 'req')
  return double.input
}
