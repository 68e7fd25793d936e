import type { ServerResponse } from 'node:http'
import { pipeline, Readable } from 'node:stream'
import type { ReadableStream as WebStream } from 'node:stream/web'
import type { Context } from 'koa'
import type { Hold } from './hold.js'
import { stateOf } from './koa-state.js'
import { forbidsBody } from './outlet.js'

export type Payload = string | Buffer | Readable | undefined

function toStream(body: unknown): Readable | undefined {
  if (typeof (body as Readable).pipe === 'function') return body as Readable
  if (body instanceof Blob) return Readable.fromWeb(body.stream() as WebStream)
  if (body instanceof ReadableStream) return Readable.fromWeb(body as WebStream)
  // Naming Response loads all of fetch, which a plain object should not pay for.
  if ((body as Response).bodyUsed !== undefined && body instanceof Response) return toStream(body.body ?? new Blob([]))
  return undefined
}

function encode(ctx: Context): Payload {
  const { body } = ctx
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body
  if (body == null && ctx.method === 'HEAD') return undefined
  const stream = body == null ? undefined : toStream(body)
  if (stream) return stream
  let text = ''
  if (body != null) text = JSON.stringify(body)
  else if (stateOf(ctx)._explicitNullBody) ctx.remove('Content-Type')
  else {
    text = ctx.message || String(ctx.status)
    ctx.type = 'text'
  }
  ctx.length = Buffer.byteLength(text)
  return text
}

/**
 * What Koa would send for this context, with the headers to match; Koa does not export its own `respond`.
 * An answer from Express that was left alone goes out as it was written.
 */
export function payloadOf(ctx: Context, held: Hold | undefined): Payload {
  const bodiless = forbidsBody(ctx.status)
  if (held && ctx.body === held.body && (!bodiless || ctx.status === held.status)) return held.body
  if (bodiless) ctx.body = null
  const payload = bodiless ? undefined : encode(ctx)
  // Trailers need a chunked body, and Node throws at the promise of one that cannot come.
  if (bodiless || ctx.res.hasHeader('content-length')) ctx.remove('Trailer')
  return ctx.method === 'HEAD' ? undefined : payload
}

/** Answers for an Express handler with what it has put on the context, through `res` like any answer of its own. */
export function sendThrough(ctx: Context, res: ServerResponse): void {
  const payload = payloadOf(ctx, undefined)
  if (typeof payload !== 'object' || Buffer.isBuffer(payload)) res.end(payload)
  else {
    res.flushHeaders()
    pipeline(payload, res, (error) => {
      if (error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE') ctx.app.emit('error', error, ctx)
    })
  }
}
