import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Context } from 'koa'

/** Who waits for a connection to close. One listener serves them all, however many requests a client has pipelined. */
const waiting = new WeakMap<Socket, Set<() => void>>()

function waitersOf(socket: Socket): Set<() => void> {
  const known = waiting.get(socket)
  if (known) return known
  const waiters = new Set<() => void>()
  waiting.set(socket, waiters)
  socket.once('close', () => {
    for (const waiter of waiters) waiter()
  })
  return waiters
}

/** Calls `listener` once, when the response has gone or the client has left. If that is so already, at once. */
export function onResponseClosed({ req, res }: Context, listener: () => void): void {
  const { destroyed, stream } = res as ServerResponse & { stream?: { destroyed: boolean } }
  if (destroyed || stream?.destroyed || req.socket?.destroyed) {
    listener()
    return
  }
  // On Node 20, a response that is queued behind another never closes if the client leaves.
  const waiters = !res.socket && req.socket ? waitersOf(req.socket) : undefined
  const closed = () => {
    if (!waiters || waiters.delete(closed)) listener()
  }
  waiters?.add(closed)
  // Piping a body brings a response close to the count at which Node warns of a leak. Zero means no limit.
  res.setMaxListeners(res.getMaxListeners() && res.getMaxListeners() + 1)
  res.once('close', closed)
}

/** Gives the app's `error` event a failure that has no caller left to be thrown to. It never throws. */
export function reportError(ctx: Context, error: unknown): void {
  try {
    // Koa's default error listener throws on anything that is not an Error.
    ctx.app.emit('error', error instanceof Error ? error : new Error(String(error), { cause: error }), ctx)
  } catch (failure) {
    console.error(new AggregateError([error, failure], 'An error could not be reported to the app.'))
  }
}
