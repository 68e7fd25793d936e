import type { ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Context } from 'koa'

/** How long a handler may keep its uploads after the response has closed. It may never return at all. */
const GRACE_MS = 300_000
const POLL_MS = 100

function responseClosed({ req, res }: Context): Promise<void> {
  return new Promise((resolve) => {
    const { socket } = req
    if (socket.destroyed || res.closed) return resolve()
    function onClose() {
      socket.off('close', onClose)
      resolve()
    }
    res.once('close', onClose)
    // A pipelined response that is still waiting for the socket is not told when the socket closes.
    if (!res.socket) socket.on('close', onClose)
  })
}

/**
 * Resolves when nothing needs the uploads any more: a response can still be streaming one after `next()` has returned,
 * and a handler can outlive its client. Never rejects.
 */
export async function requestOver(ctx: Context, handled: Promise<unknown>): Promise<void> {
  let returned = false
  Promise.allSettled([handled]).then(() => {
    returned = true
  })
  await responseClosed(ctx)
  // On Express, `next()` returns as soon as the client leaves. The only sign of the handler's end is its answer.
  const { res } = ctx.req as { res?: ServerResponse }
  const finished = () => returned && (!res || res.headersSent || res.writableEnded)
  for (let waited = 0; waited < GRACE_MS && !finished(); waited += POLL_MS) await sleep(POLL_MS, null, { ref: false })
}
