import { finished, Readable } from 'node:stream'
import type { Hold } from './hold.js'
import type { Outlet } from './outlet.js'
import type { Res } from './types.js'

/** Pipes a body into an outlet. `pipe` itself would call `res.write`, which is where the handler's output is caught. */
export function pump(body: Readable, res: Res, outlet: Outlet, held: Hold | undefined, fail: (error: Error) => void) {
  const source = typeof body.pause === 'function' ? body : new Readable().wrap(body)
  let headFlushed = false
  function flush() {
    if (held?.flushesHead && !headFlushed) {
      headFlushed = true
      outlet.flushHeaders.call(res)
    }
    if (held?.flushesChunks) outlet.flush?.call(res)
  }
  function write(chunk: unknown) {
    if (source.destroyed) return
    try {
      if (outlet.write.call(res, chunk) === false) source.pause()
      flush()
    } catch (error) {
      source.destroy(error as Error)
    }
  }

  if (held) held.onFlush = flush
  flush()
  outlet.on.call(res, 'drain', () => source.resume())
  res.once('close', () => source.destroy())
  finished(source, { writable: false }, (error) => {
    if (res.destroyed || res.finished) return
    try {
      if (error) throw error
      outlet.end.call(res)
    } catch (failure) {
      fail(failure as Error)
    }
  })
  source.on('data', write).resume()
  // A nested fromExpress() waits for this to flush the head of its stream.
  res.emit('pipe', source)
}
