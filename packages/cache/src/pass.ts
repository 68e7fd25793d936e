import type { ServerResponse } from 'node:http'
import { ANSWER_NOW, CLIENT_LEFT, realMethod } from '@onionkit/core/internal'
import type { Context, Next } from 'koa'
import { aroundHeaders } from './around-headers.js'
import { keyTag, urlOf, urlTag } from './keys.js'
import { outdatedUrls } from './policy/invalidation.js'
import type { Visit } from './visit.js'

/** Under Express, `await next()` ends as soon as the client leaves, while the handler may still be at work. */
const isAbandoned = (ctx: Context) => ctx.res.destroyed && ANSWER_NOW in ctx

async function invalidate({ ctx, layer, report }: Visit): Promise<void> {
  // That status stays if the handler then answers 200 by default.
  const status = ctx.status === CLIENT_LEFT && isAbandoned(ctx) ? 200 : ctx.status
  const urls = outdatedUrls(realMethod(ctx), urlOf(ctx), status, ctx.res.getHeaders())
  if (urls.length === 0) return
  const tags = new Set(urls.map(urlTag))
  try {
    const identity = layer.settings.key?.(ctx)
    if (typeof identity === 'string') tags.add(keyTag(identity))
  } catch (error) {
    report(error)
  }
  await Promise.all(
    [...layer.reach].flatMap(({ breaker }) => [...tags].map((tag) => breaker.purgeEventually(tag, report))),
  )
}

/** Node writes no headers for a client that has left, so then only `end` tells that the handler has answered. */
function onceAnswered(res: ServerResponse, listener: () => void): void {
  let answered = false
  const after = () => {
    if (!answered) listener()
    answered = true
  }
  aroundHeaders(res, { before() {}, after, never() {} })
  const { end } = res
  res.end = function (this: ServerResponse, ...args: Parameters<typeof end>) {
    const result = end.apply(this, args)
    after()
    return result
  } as typeof end
}

/** Leaves a request to the handler. One that changes something has removed the outdated pages before it answers. */
export async function pass(visit: Visit, next: Next, label: string): Promise<void> {
  try {
    await next()
  } finally {
    visit.count('bypass')
  }
  visit.label(label)
  if (label !== 'fwd=method') return
  const { ctx } = visit
  const later = !ctx.res.headersSent && (ctx.respond === false || isAbandoned(ctx))
  if (later) onceAnswered(ctx.res, () => void invalidate(visit))
  if (!later || ctx.respond !== false) await invalidate(visit)
}
