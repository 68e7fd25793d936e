import type { ServerResponse } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Context } from 'koa'

/** How long a handler may keep its uploads after the response is over. It may never return at all. */
const GRACE_MS = 300_000
const POLL_MS = 100

/** Watches the socket, because a pipelined response that still waits its turn is not told when the client leaves. */
function responseOver({ req: { socket }, res }: Context): Promise<void> {
  return new Promise((resolve) => {
    if (socket.destroyed || res.writableFinished) return resolve()
    function onOver() {
      socket.off('close', onOver)
      resolve()
    }
    res.once('finish', onOver)
    socket.on('close', onOver)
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
  await responseOver(ctx)
  // On Express, `next()` returns as soon as the client leaves. The only sign of the handler's end is its answer.
  const { res } = ctx.req as { res?: ServerResponse }
  const finished = () => returned && (!res || res.headersSent || res.writableEnded)
  for (let waited = 0; waited < GRACE_MS && !finished(); waited += POLL_MS) await sleep(POLL_MS, null, { ref: false })
}
