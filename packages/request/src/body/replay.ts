import type { IncomingMessage } from 'node:http'
import { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'

type Exchange = Pick<Context, 'req' | 'res'>
type Chunks = () => Iterable<Buffer> | AsyncIterable<Buffer>

function open({ res }: Exchange, chunks: Chunks): Readable {
  const replay = Readable.from(chunks(), { objectMode: false })
  res.once('close', () => replay.destroy())
  return replay
}

/** Only listeners that came after the real end are told of this one. */
function emitAgain(req: IncomingMessage, replay: Readable, earlier: readonly unknown[]): void {
  function tell(event: string, ...values: unknown[]) {
    for (const listener of req.rawListeners(event)) if (!earlier.includes(listener)) listener.apply(req, values)
  }
  req.pause = () => replay.pause() && req
  req.resume = () => replay.resume() && req
  replay.on('data', (chunk) => tell('data', chunk)).on('end', () => tell('end'))
  replay.on('error', () => {})
  replay.on('close', () => {
    if (replay.readableEnded) return
    tell('error', replay.errored ?? new OnionkitError('E_REQUEST_ABORTED', 'The request ended early.', { status: 400 }))
  })
  // The reader may name its encoding after it has begun to listen.
  req.setEncoding = (encoding) => replay.setEncoding(encoding) && req
  if (req.readableEncoding) replay.setEncoding(req.readableEncoding)
}

/**
 * Multer and formidable have no way to be told that a body has been read. One pipes the request and the other waits for
 * its events, for ever. So the first later reader is sent the body again; through `pipe`, only if `piped`.
 */
export function allowReplay(ctx: Exchange, chunks: Chunks, piped: boolean): void {
  const { req } = ctx
  const earlier = [...req.rawListeners('data'), ...req.rawListeners('end')]
  function onListener(event: string | symbol) {
    if (event !== 'data') return
    req.off('newListener', onListener)
    emitAgain(req, open(ctx, chunks), earlier)
  }
  req.on('newListener', onListener)
  req.pipe = (destination, options) => {
    req.off('newListener', onListener)
    const source = open(ctx, piped ? chunks : () => [])
    return source.on('error', (error) => destination.emit('error', error)).pipe(destination, options)
  }
}

/** raw-body, which koa-body uses for JSON and forms, refuses a spent stream without saying why it is spent. */
export function explainSpentStream(cause: unknown): unknown {
  if ((cause as { type?: unknown } | undefined)?.type !== 'stream.not.readable') return cause
  const message =
    'A later parser, such as koa-body, cannot read this body again. Mount it before request(), or remove it.'
  return new OnionkitError('E_MOUNT_ORDER', message, { cause })
}
