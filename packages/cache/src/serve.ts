import { invalidOption, isPrivate, realMethod } from '@onionkit/core/internal'
import type { Next } from 'koa'
import { answer } from './answer.js'
import type { Land } from './flights.js'
import { forward, forwardReason } from './forward.js'
import { identityOf, pageKey } from './keys.js'
import type { Found } from './pages.js'
import { pass } from './pass.js'
import { timeLeft } from './policy/freshness.js'
import { reuseOf, wishesOf } from './policy/reuse.js'
import { isRefresh } from './refresher.js'
import type { Visit } from './visit.js'

const MAX_FLIGHTS = 3
const EXCEPT = 'fwd=bypass; detail=except'
const STORE_DOWN = 'fwd=bypass; detail=store-down'

const reads = (method: string) => method === 'GET' || method === 'HEAD'

/** The Cache-Status of a request that the cache has to leave alone. */
function passLabel({ ctx, layer, wishes }: Visit): string | undefined {
  const { headers } = ctx.req
  if (!reads(ctx.method) || !reads(realMethod(ctx))) return 'fwd=method'
  if (layer.settings.excepts(ctx)) return EXCEPT
  if (isPrivate(ctx)) return 'fwd=bypass; detail=private'
  if (wishes.noStore && !wishes.onlyIfCached) return 'fwd=bypass; detail=no-store'
  if (headers['if-match'] !== undefined || headers['if-unmodified-since'] !== undefined) {
    return 'fwd=bypass; detail=precondition'
  }
  if (headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0) {
    return 'fwd=bypass; detail=request-body'
  }
  // express-ws runs each handshake through the middleware, with a made-up response. An offer of HTTP/2 changes nothing.
  if (headers.upgrade !== undefined && headers.upgrade !== 'h2c') return 'fwd=bypass; detail=upgrade'
  if (headers.accept === 'text/event-stream') return 'fwd=bypass; detail=event-stream'
  return layer.engine.breaker.isOpen() ? STORE_DOWN : undefined
}

const find = ({ layer, key, ctx, report }: Visit) => layer.engine.pages.find(key, ctx.req.headers, report)

/** Answers from what was found, if that can be done. A page that the request may not see is taken out of `found`. */
function reuse(visit: Visit, found: Found, collapsedAs?: string): boolean {
  if (found.page && !visit.mayRead(found.page)) {
    found.withheld = found.page
    found.page = undefined
  }
  const { page } = found
  if (!page) return false

  const now = Date.now()
  const use = reuseOf(page.freshness, visit.wishes, now)
  if (use === 'validate') return false
  if (use === 'refresh' && (isRefresh(visit.ctx.req) || !visit.layer.engine.refresher.start(found.key, visit.ctx))) {
    return false
  }
  answer(visit, page, now, `${collapsedAs ?? 'hit'}; ttl=${Math.floor(timeLeft(page.freshness, now))}`)
  visit.count(use === 'fresh' ? 'hits' : 'stale')
  return true
}

/** Whether another request's fetch of this page could answer this one, and the other way round. */
function canCollapse(visit: Visit, { key, page }: Found): boolean {
  const { ctx, wishes } = visit
  if (ctx.method !== 'GET' || ctx.req.headers.range !== undefined || wishes.maxAge === 0) return false
  return page?.freshness.lifetime !== 0 && !visit.isUnshared(key)
}

async function miss(visit: Visit, first: Found, next: Next): Promise<void> {
  const { layer, report } = visit
  const { flights, breaker } = layer.engine
  const timeout = layer.settings.lockTimeout
  const deadline = Date.now() + timeout * 1000
  let found = first
  let land: Land | undefined
  let scattered: string | undefined
  let waited = false

  // The first flight may only reveal what the page varies on, or lose its page to a purge.
  for (let round = 0; round < MAX_FLIGHTS && !land && found.key !== scattered && canCollapse(visit, found); round++) {
    const patience = (deadline - Date.now()) / 1000
    if (patience <= 0) break
    const turn = await flights.join(visit.flightKey(found.key), { timeout, patience }, report)
    if (typeof turn === 'function') land = turn
    else waited = true
    if (turn === 'scatter') scattered = found.key

    // A leader looks again too: the one before it may have finished just after the first look.
    found = await find(visit)
    if (reuse(visit, found, land ? undefined : `fwd=${forwardReason(first)}; collapsed`)) return land?.('again')
  }

  const since = await breaker.attempt((store) => store.checkpoint(), report)
  if (since !== undefined) return forward(visit, { found, since, waited, land: land ?? (() => {}) }, next)
  land?.('scatter')
  return pass(visit, next, STORE_DOWN)
}

/** RFC 9111, 5.2.1.7. It has no Cache-Status, since it comes neither from the handler nor from a page (RFC 9211, 2). */
function answerNotCached(visit: Visit): undefined {
  visit.ctx.status = 504
  visit.count('misses')
}

function decide(visit: Visit, found: Found, next: Next): Promise<void> | undefined {
  if (reuse(visit, found)) return undefined
  return visit.wishes.onlyIfCached ? answerNotCached(visit) : miss(visit, found, next)
}

/** Takes a request through the cache. A hit in a memory store makes no promise. */
export function serve(visit: Visit, next: Next): Promise<void> | undefined {
  const { ctx, layer } = visit
  const { settings } = layer
  if (!settings.ignoreRequestDirectives) visit.wishes = wishesOf(ctx.req.headers)
  const label = passLabel(visit)
  if (label) {
    const forbidsAsking = visit.wishes.onlyIfCached && label !== 'fwd=method' && label !== EXCEPT
    return forbidsAsking ? answerNotCached(visit) : pass(visit, next, label)
  }

  const identity = settings.key ? settings.key(ctx) : identityOf(ctx)
  if (identity === false) return pass(visit, next, EXCEPT)
  if (typeof identity !== 'string') throw invalidOption('key', 'a callback that returns a string or false', identity)
  visit.identity = identity
  visit.key = pageKey(layer.depth, identity)
  visit.credentialed = settings.hasCredentials(ctx.req.headers)

  const found = find(visit)
  return found instanceof Promise ? found.then((loaded) => decide(visit, loaded, next)) : decide(visit, found, next)
}
