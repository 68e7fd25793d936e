import type { ServerResponse } from 'node:http'

/** Koa 3 ends a response whose client has left, once all middleware has finished. The other hosts give no sign. */
const WAIT_FOR_END_MS = 100

/**
 * Calls `before` and `after` around the moment when the headers are written. Calls `giveUp` once that is no longer
 * worth waiting for, because the client has left; the other two may still follow.
 */
export function aroundHeaders(res: ServerResponse, hooks: { before(): void; after(): void; giveUp(): void }): void {
  if (res.headersSent) {
    hooks.giveUp()
    return
  }
  const writeHead = res.writeHead
  let waiting = true
  let timer: NodeJS.Timeout | undefined
  const closed = () => {
    timer = setTimeout(hooks.giveUp, WAIT_FOR_END_MS).unref()
  }
  if (res.destroyed) closed()
  else res.once('close', closed)
  res.writeHead = function (this: ServerResponse, ...args: Parameters<typeof writeHead>) {
    if (!waiting) return writeHead.apply(this, args)
    waiting = false
    res.off('close', closed)
    clearTimeout(timer)
    hooks.before()
    const result = writeHead.apply(this, args)
    hooks.after()
    return result
  } as typeof writeHead
}
