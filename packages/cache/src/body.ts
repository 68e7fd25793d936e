import { pipeline, Readable, Transform } from 'node:stream'
import { onResponseClosed } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { BodyKind } from './record.js'

/** A stream that ends this soon is sent as one piece, with an ETag. A slower one flows on while it is copied. */
const HOLD_STREAM_MS = 100

type Whole = Buffer | 'too-large' | Error

export interface Body {
  kind: BodyKind
  /** A promise while a stream is still running. */
  bytes: Buffer | 'too-large' | Promise<Whole>
}

export const isNodeStream = (body: unknown): body is Readable => typeof (body as Readable).pipe === 'function'
const isWebStream = (body: unknown) =>
  body instanceof ReadableStream || body instanceof Blob || body instanceof Response

function streamOf(body: unknown): Readable {
  if (isNodeStream(body)) return body
  const web = body instanceof Blob ? body.stream() : body instanceof Response ? (body.body ?? []) : body
  return Readable.from(web as AsyncIterable<Uint8Array>)
}

/** The bytes of a body that is not a stream. */
export function plainBody(body: unknown): { kind: BodyKind; bytes: Buffer } | undefined {
  if (body == null) return { kind: body === null ? 'null' : 'unset', bytes: Buffer.alloc(0) }
  if (typeof body === 'string') return { kind: 'text', bytes: Buffer.from(body) }
  if (Buffer.isBuffer(body)) return { kind: 'bytes', bytes: body }
  return isNodeStream(body) || isWebStream(body)
    ? undefined
    : { kind: 'json', bytes: Buffer.from(JSON.stringify(body)) }
}

/** Copies a stream up to the limit. It runs that far ahead of the client, so a slow client does not hold up a fill. */
function copy(source: Readable, limit: number, declared: number | undefined) {
  const chunks: Buffer[] = []
  let size = 0
  let settle: (whole: Whole) => void = () => {}
  const whole = new Promise<Whole>((resolve) => {
    settle = resolve
  })
  let begin = () => {}
  const begun = new Promise<void>((resolve) => {
    begin = resolve
  })
  const output = new Transform({
    readableHighWaterMark: limit + 1,
    transform(chunk: Buffer, _encoding, done) {
      begin()
      size += chunk.length
      if (size <= limit) chunks.push(chunk)
      else if (size - chunk.length <= limit) {
        chunks.length = 0
        settle('too-large')
      }
      done(null, chunk)
    },
    flush(done) {
      const complete = declared === undefined || declared === size
      settle(complete ? Buffer.concat(chunks) : new Error(`The body has ${size} bytes, not the declared ${declared}`))
      done()
    },
  })
  pipeline(source, output, (error) => error && settle(error))
  return { output, whole, begun }
}

/**
 * Gets hold of the response's body without using it up. Throws if its stream fails before anything is sent.
 * `failed` is given where a failure can be covered. A silent stream is then held for as long as it stays so.
 */
export async function takeBody(ctx: Context, limit: number, failed?: Promise<Error>): Promise<Body | 'incomplete'> {
  const declared = ctx.res.hasHeader('content-length') ? Number(ctx.res.getHeader('content-length')) : undefined
  const plain = plainBody(ctx.body)
  if (plain) {
    const sentAsDeclared = plain.kind === 'text' || plain.kind === 'bytes'
    if (sentAsDeclared && declared !== undefined && declared > plain.bytes.length) return 'incomplete'
    return plain.bytes.length > limit ? { kind: plain.kind, bytes: 'too-large' } : plain
  }
  if (declared !== undefined && declared > limit) return { kind: 'bytes', bytes: 'too-large' }

  const { output, whole, begun } = copy(streamOf(ctx.body), limit, declared)
  let timer: NodeJS.Timeout | undefined
  const slow = new Promise<undefined>((resolve) => {
    timer = setTimeout(resolve, HOLD_STREAM_MS, undefined)
  })
  const spokenOrLeft = () =>
    new Promise<undefined>((resolve) => {
      void begun.then(() => resolve(undefined))
      onResponseClosed(ctx, () => resolve(undefined))
    })
  const early = await Promise.race(failed ? [failed, whole, slow.then(spokenOrLeft)] : [whole, slow])
  clearTimeout(timer)
  // Koa 2 may have answered a stream's error by itself, and a client that leaves takes the stream with it.
  if (early instanceof Error && !ctx.headerSent && ctx.writable) throw early

  if (!ctx.headerSent && !(early instanceof Error)) {
    const typed = ctx.res.hasHeader('content-type')
    ctx.body = Buffer.isBuffer(early) ? early : output
    if (!typed) ctx.remove('Content-Type')
    // Trailers need a chunked body, and Node throws at the promise of one that cannot come.
    if (Buffer.isBuffer(early)) for (const name of ['Transfer-Encoding', 'Trailer']) ctx.remove(name)
    const length = Buffer.isBuffer(early) ? early.length : declared
    if (length !== undefined) ctx.length = length
  }
  return { kind: 'bytes', bytes: early === undefined || early instanceof Error ? whole : early }
}
