import type { Socket } from 'node:net'
import type { Req, Res } from './types.js'

/**
 * When a handler fails after it has answered (a second `res.send`, say), Express's last resort destroys the socket.
 * Without an adapter the answer has left by then. This puts that one call off until a held answer has left too.
 * Returns the function that ends the protection.
 */
export function spareSocket(req: Req, res: Res): (() => void) | undefined {
  const { socket } = res
  if (!socket || !req.next) return undefined
  const { destroy } = socket
  socket.destroy = function destroyLater(this: Socket, error) {
    // Express clears req.next when its routers have run out.
    if (error || req.next || !res.writableEnded || !this.writable) return destroy.call(this, error)
    res.once('finish', () => this.destroySoon())
    return this
  }
  return () => {
    socket.destroy = destroy
  }
}
