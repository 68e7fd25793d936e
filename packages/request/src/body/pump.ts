import type { ServerResponse } from 'node:http'
import type { Readable, Transform } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { malformed } from '../refusals.js'
import { inflaterFor } from './inflate.js'

export interface Sink {
  /** No acceptable body is longer than this. */
  limit: number
  tooLarge(): Error
  /** Nothing more arrives until a returned promise settles. */
  take(chunk: Buffer): Promise<void> | undefined
}

const aborted = () => new OnionkitError('E_REQUEST_ABORTED', 'The client left in mid-request.', { status: 400 })

/** Node answers `Expect: 100-continue` by itself, unless the server listens for `checkContinue`. */
function invite(res: ServerResponse & { _expect_continue?: boolean; _sent100?: boolean }): void {
  if (res._expect_continue && !res._sent100 && !res.headersSent) res.writeContinue()
}

/**
 * Feeds the inflated body to a sink, and settles only when the sink is idle. A failure leaves the request paused and
 * alive, where `pipeline` or `for await` would destroy the socket that the refusal has to go out on.
 */
export function pump({ req, res }: Pick<Context, 'req' | 'res'>, sink: Sink): Promise<void> {
  return new Promise((resolve, reject) => {
    const makeInflater = inflaterFor(req)
    // Compression can add a little to data that will not shrink.
    const wireLimit = makeInflater ? sink.limit * 1.01 + 1024 : sink.limit
    if (Number(req.headers['content-length']) > wireLimit) throw sink.tooLarge()
    if (req.destroyed) throw aborted()

    let inflater: Transform | undefined
    let busy: Promise<void> | undefined
    let openStreams = 1
    let wireBytes = 0
    let settled = false

    function settle(error?: unknown) {
      if (settled) return
      settled = true
      req.off('data', onData).off('end', onEnd).off('close', onClose)
      if (error) req.pause()
      inflater?.destroy()
      const finish = () => (error ? reject(error) : resolve())
      if (busy) busy.then(finish, reject)
      else finish()
    }

    function deliver(source: Readable, chunk: Buffer) {
      if (settled) return
      try {
        busy = sink.take(chunk)
      } catch (error) {
        return settle(error)
      }
      if (!busy) return
      source.pause()
      busy.then(() => settled || source.resume(), settle)
    }

    function startInflating(stream: Transform) {
      openStreams++
      return stream
        .on('data', (chunk) => deliver(stream, chunk))
        .on('drain', () => settled || req.resume())
        .on('error', (cause) => settle(malformed(`The body cannot be decompressed: ${cause.message}.`, cause)))
        .on('end', onStreamEnd)
    }

    function onData(chunk: Buffer) {
      wireBytes += chunk.length
      if (wireBytes > wireLimit) return settle(sink.tooLarge())
      if (!makeInflater) return deliver(req, chunk)
      inflater ??= startInflating(makeInflater(chunk[0] as number))
      if (!inflater.write(chunk)) req.pause()
    }

    function onEnd() {
      inflater?.end()
      onStreamEnd()
    }

    function onStreamEnd() {
      if (--openStreams === 0) settle()
    }

    function onClose() {
      if (!req.readableEnded) settle(aborted())
    }

    // On Express, `ctx.res` is a proxy, and Node would queue what is written through it.
    invite((req as { res?: ServerResponse }).res ?? res)
    req.on('data', onData).on('end', onEnd).on('close', onClose).resume()
  })
}
