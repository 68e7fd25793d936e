import type { ServerResponse } from 'node:http'

/** Calls `before` and `after` around the moment when the headers leave, or `never` if the client leaves first. */
export function aroundHeaders(res: ServerResponse, hooks: { before(): void; after(): void; never(): void }): void {
  if (res.destroyed || res.headersSent) {
    hooks.never()
    return
  }
  const writeHead = res.writeHead
  let waiting = true
  const closed = () => {
    waiting = false
    hooks.never()
  }
  res.once('close', closed)
  res.writeHead = function (this: ServerResponse, ...args: Parameters<typeof writeHead>) {
    if (!waiting) return writeHead.apply(this, args)
    waiting = false
    res.off('close', closed)
    hooks.before()
    const result = writeHead.apply(this, args)
    hooks.after()
    return result
  } as typeof writeHead
}
