import type { OutgoingHttpHeaders } from 'node:http'
import type { Context } from 'koa'
import { EXCHANGE } from './exchange.js'
import { ExpressView } from './express-view.js'
import { PASS } from './guest-app.js'
import { removeAnswerHeaders, setHeaders } from './headers.js'
import { Hold, type HoldOwner } from './hold.js'
import { present, useExpressStatus } from './koa-state.js'
import { asOutlet, type Method, type Outlet, outletOf } from './outlet.js'
import { shareWithViews } from './share.js'
import type { Next, Req, Res } from './types.js'

const OUTLET = ['writeHead', 'write', 'end', 'flushHeaders', 'on', 'flush'] as const
/** What a hold changes on a response. Koa, which has the real one, must not see it. */
const HELD = [...OUTLET, 'addListener', 'removeListener', 'off', '_header', 'finished', 'writableEnded'] as const
const OWN_UNTIL_PASSED = [...HELD, 'writableNeedDrain', 'statusCode', 'statusMessage'] as const

/** Express's `res` for one run of wrapped middleware, which either answers on it or passes the request on. */
export class GuestResponse {
  readonly res: Res
  readonly hold: Hold
  readonly #ctx: Context
  readonly #own: Record<string | symbol, unknown>
  readonly #unpatched: Outlet
  readonly #status: number
  /** The headers of a body that Koa middleware has set already. */
  readonly #earlier: OutgoingHttpHeaders | undefined

  constructor(ctx: Context, owner: HoldOwner, pass: Next) {
    const real = ctx.res as Res
    const { own, proxy } = new ExpressView(real)
    this.#ctx = ctx
    this.#own = own
    this.res = proxy
    for (const key of OWN_UNTIL_PASSED) own[key] = key === 'statusMessage' ? '' : real[key]
    own[EXCHANGE] = own.req = undefined
    Object.defineProperty(own, 'headersSent', { get: () => Boolean(own._header) || real.headersSent })
    own[PASS] = pass
    own.locals = ctx.state
    own.render = (...args: unknown[]) => {
      shareWithViews(ctx, proxy.req as Req, proxy.locals)
      return (Object.getPrototypeOf(proxy).render as Method).apply(proxy, args)
    }
    useExpressStatus(ctx, proxy)
    this.#status = proxy.statusCode
    if (ctx.body != null && !real.headersSent) this.#earlier = removeAnswerHeaders(real)
    this.hold = new Hold(proxy, owner, real)
    this.#unpatched = outletOf(proxy)
  }

  /** Hands the response back. Patches, as `compression` and `express-session` make, now apply to Koa's answer. */
  pass(): void {
    const { res } = this
    const real = this.#ctx.res as Res
    this.hold.open()
    if (res.statusCode !== this.#status) this.#ctx.status = res.statusCode
    if (this.#earlier && !real.headersSent) setHeaders(real, this.#earlier)
    for (const name of OUTLET) {
      const method = asOutlet(res)[name]
      if (method && method !== this.#unpatched[name]) asOutlet(real)[name] = method
    }
    for (const key of OWN_UNTIL_PASSED) delete this.#own[key]
  }

  /** Makes the held answer Koa's. Koa sends it, after the middleware that is waiting has had its turn. */
  adopt(): void {
    const { hold } = this
    const real = this.#ctx.res as Res
    present(this.#ctx, hold)
    real.statusCode = hold.status
    if (this.#ctx.req.httpVersionMajor < 2) real.statusMessage = hold.message
    this.#own.finished = hold.ended
    real.prependOnceListener('finish', () => Object.assign(this.#own, { finished: true, statusCode: real.statusCode }))
    if (!hold.ended) real.once('pipe', () => this.#flushOnRequest(real))
  }

  /** An error that comes when Koa has moved on. As in Express, a whole answer stands and half of one is cut off. */
  failLate(error: Error): void {
    const ctx = this.#ctx
    if (!this.hold.begun) {
      ctx.onerror(error)
      return
    }
    ctx.app.emit('error', error, ctx)
    if (!this.hold.ended) ctx.res.destroy()
  }

  #flushOnRequest(real: Res): void {
    const { hold } = this
    const flush = () => {
      if (real.writableEnded) return
      if (hold.flushesHead && !real.headersSent) real.flushHeaders()
      // The chunk has a stream or two to cross before it reaches the compressor.
      if (hold.flushesChunks) setImmediate(() => real.writableEnded || real.flush?.())
    }
    hold.onFlush = flush
    flush()
  }
}
