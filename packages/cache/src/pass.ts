import { realMethod } from '@onionkit/core/internal'
import type { Next } from 'koa'
import { aroundHeaders } from './around-headers.js'
import { keyTag, urlOf, urlTag } from './keys.js'
import { outdatedUrls } from './policy/invalidation.js'
import type { Visit } from './visit.js'

async function invalidate({ ctx, layer, report }: Visit): Promise<void> {
  const urls = outdatedUrls(realMethod(ctx), urlOf(ctx), ctx.status, ctx.res.getHeaders())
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

/** Leaves a request to the handler. One that changes something has removed the outdated pages before it answers. */
export async function pass(visit: Visit, next: Next, label: string): Promise<void> {
  try {
    await next()
  } finally {
    visit.count('bypass')
  }
  visit.label(label)
  if (label !== 'fwd=method') return
  const { respond, res } = visit.ctx
  if (respond !== false || res.headersSent) return invalidate(visit)
  // The handler answers by itself, later.
  const later = () => void invalidate(visit)
  aroundHeaders(res, { before() {}, after: later, never() {} })
}
