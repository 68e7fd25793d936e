import type { ServerResponse } from 'node:http'

/** Calls `before` and `after` around the moment when the headers leave, or `never` if the client leaves first. */
export function aroundHeaders(res: ServerResponse, hooks: { before(): void; after(): void; never(): void }): void {
  if (res.destroyed || res.headersSent) {
    hooks.never()
    return
  }
  const writeHead = res.writeHead
  let waiting = true
  res.once('close', () => {
    if (waiting) hooks.never()
    waiting = false
  })
  res.writeHead = function (this: ServerResponse, ...args: Parameters<typeof writeHead>) {
    if (!waiting) return writeHead.apply(this, args)
    waiting = false
    hooks.before()
    const result = writeHead.apply(this, args)
    hooks.after()
    return result
  } as typeof writeHead
}
