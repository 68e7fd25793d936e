import { EventEmitter } from 'node:events'
import { PassThrough, type Readable } from 'node:stream'
import type { Res } from './types.js'

type Listener = Parameters<EventEmitter['on']>[1]

/** The body of an answer that is written in pieces: `res.write` goes in, and Koa reads it as `ctx.body`. */
export function heldStream(res: Res, onDrain: () => void): PassThrough {
  const stream = new PassThrough()
  stream.on('drain', onDrain)
  // A writer learns of trouble from its callback and from 'close', as it does when a client leaves.
  stream.on('error', () => {})
  if (!Object.hasOwn(res, 'writableNeedDrain')) {
    Object.defineProperty(res, 'writableNeedDrain', { configurable: true, get: () => stream.writableNeedDrain })
  }
  res.once('close', () => stream.destroy())
  return stream
}

/** Node only unpipes from a finished response. A file that nobody else reads would stay open. */
export function closeSource(source: Readable): void {
  if (source.listenerCount('data') === 0) source.destroy?.()
}

/**
 * Keeps the handler's 'drain' listeners apart from the socket's. Were they shared, room in one buffer would wake
 * the writer of the other, and `compression` moves listeners to a stream of its own.
 */
export function separateDrains(res: Res): EventEmitter {
  const drains = new EventEmitter()
  const { removeListener } = res
  res.removeListener = res.off = function remove(this: Res, event: string | symbol, listener: Listener) {
    if (event === 'drain') drains.removeListener(event, listener)
    return removeListener.call(this, event, listener)
  }
  return drains
}
