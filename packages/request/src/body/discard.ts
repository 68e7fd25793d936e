import type { Duplex } from 'node:stream'
import type { Context } from 'koa'
import { MB } from '../options.js'

const LEAST_BYTES = 64 * MB
const TOTAL_MS = 30_000
const IDLE_MS = 3000

/**
 * Throws away the rest of a refused body while the reply goes out. Closing a socket with unread data resets it, and a
 * client that is still sending would lose the reply. A client that outlasts the bounds is cut off.
 */
export function discardRest({ req, res }: Pick<Context, 'req' | 'res'>, limit: number): void {
  if (req.readableEnded || req.destroyed) return
  // On HTTP/2, only this request's stream is ours to close.
  const line: Duplex & { destroySoon?: () => void } = (req as { stream?: Duplex }).stream ?? req.socket
  const deadline = Date.now() + TOTAL_MS
  let budget = Math.max(LEAST_BYTES, 2 * limit)
  if (!req.complete && !(Number(req.headers['content-length']) <= budget)) res.shouldKeepAlive = false

  // Node calls this straight after a reply that says "Connection: close".
  let closeWanted = false
  line.destroySoon = () => {
    closeWanted = true
  }
  const idle = setTimeout(() => (res.writableFinished ? line.destroy() : idle.refresh()), IDLE_MS).unref()

  function release() {
    clearTimeout(idle)
    line.off('close', release)
    delete line.destroySoon
    if (closeWanted) (line as typeof req.socket).destroySoon()
  }

  line.on('close', release)
  req.on('end', release).on('data', (chunk: Buffer) => {
    budget -= chunk.length
    if (budget > 0 && Date.now() < deadline) idle.refresh()
    else req.pause()
  })
  req.resume()
  // Express's last error handler holds its reply back until the request looks finished.
  if (req.httpVersionMajor === 1) Object.assign(req, { complete: true, readable: false })
}
