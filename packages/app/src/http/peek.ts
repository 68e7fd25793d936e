import type { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'

type Incoming = Readable & { _readableState: { ended: boolean; dataEmitted: boolean } }

/** What has arrived already. Node can only show it by handing it out, so it is put back and the mark of that undone. */
function arrived(req: Incoming): Buffer[] {
  if (req.readableLength === 0) return []
  const chunk = req.read()
  req.unshift(chunk)
  req._readableState.dataEmitted = false
  return [chunk]
}

/**
 * Waits for the whole body and gives its chunks, which stay in the stream: to a later parser the request is unread.
 * Past `limit` it gives nothing, and the rest is held back by the stream as usual.
 */
export function peek(ctx: Context, limit: number): Promise<Buffer[] | undefined> {
  const req = ctx.req as unknown as Incoming
  const { push } = req
  return new Promise((resolve, reject) => {
    const leave = () =>
      reject(new OnionkitError('E_REQUEST_ABORTED', 'The client left in mid-request.', { status: 400 }))
    if (req.destroyed) return leave()
    // Node drains a body that nobody has asked for, and it counts this as asking.
    ctx.res.once('finish', () => req.readableFlowing === null && req.resume())
    const chunks = arrived(req)
    let length = req.readableLength
    if (req._readableState.ended || length > limit) return resolve(length > limit ? undefined : chunks)

    req.on('close', leave)
    req.push = (chunk: Buffer | null) => {
      const hasRoom = push.call(req, chunk)
      if (chunk) length += chunk.length
      if (chunk && length <= limit) return chunks.push(chunk) > 0
      req.off('close', leave).push = push
      resolve(chunk ? undefined : chunks)
      return hasRoom
    }
    req.read(0)
  })
}
