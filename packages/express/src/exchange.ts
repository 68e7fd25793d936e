import type { OutgoingHttpHeaders } from 'node:http'
import { ANSWER_NOW } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { setAside } from './earlier-answer.js'
import { fence } from './fence.js'
import { discardHeaders, removeAnswerHeaders, setErrorHeaders, snapshot } from './headers.js'
import { HeldAnswer, withdraw } from './held-answer.js'
import { Hold, type HoldOwner } from './hold.js'
import { koaOf, OWN_URL } from './koa-app.js'
import { asError, hasAnswer, markAbandoned, present, stateOf, useExpressStatus } from './koa-state.js'
import { KoaView, type ViewOwner } from './koa-view.js'
import { type Place, raiseLate } from './late-error.js'
import { type Outlet, outletOf } from './outlet.js'
import { pump } from './pump.js'
import { payloadOf, sendThrough } from './respond.js'
import { inherit, shareWithRequest, shareWithViews } from './share.js'
import type { Next, Req, Res } from './types.js'

export const EXCHANGE = Symbol.for('onionkit.express.exchange')

/** One adapter's part in one request. */
export interface Visit extends Place {
  /** The adapter in whose `await next()` this one runs. */
  outer: Visit | undefined
  /** Set when its middleware calls the last `next()`. */
  wait: { hold: Hold; url: string | undefined; resolve(): void; reject(error: Error): void } | undefined
  /** What that `next()` returned, until it settles. */
  unsettled: Promise<void> | undefined
}

/**
 * All the adapters of one request, joined into one onion over one context. They share one hold as well, unless
 * Express middleware between two of them patches the response: then each side needs to see its own output.
 */
export class Exchange implements HoldOwner, ViewOwner {
  readonly ctx: Context
  bottom: Outlet | undefined
  pending: HeldAnswer | undefined

  readonly #req: Req
  readonly #res: Res
  /** The innermost adapter, while Express has the request. */
  #waiting: Visit | undefined
  /** Express's `next`, while Express stands still at an adapter. */
  #parked: Next | undefined
  /** Express's own code is running, and no Koa middleware. */
  #withExpress = false
  #top: Hold | undefined
  /** The last hold that caught an answer. */
  #caught: Hold | undefined
  /** The client has left, or is being answered past the holds. */
  #over = false
  #expressStatus = 200
  #before: OutgoingHttpHeaders = {}
  #restoreEarlier: ReturnType<typeof setAside> | undefined
  #failure: { error: Error; place: Place } | undefined

  constructor(req: Req, res: Res) {
    this.#req = req
    this.#res = res
    this.ctx = koaOf(req.app).createContext(req, new Proxy(res, new KoaView(this))) as Context
    this.ctx.originalUrl = this.ctx.request.originalUrl = req.originalUrl
    this.ctx.state = res.locals
    if (req.ctx) inherit(this.ctx, req.ctx)
    this.ctx[ANSWER_NOW] = () => this.#withExpress && sendThrough(this.ctx, res)
    req.ctx = this.ctx
  }

  get caught(): boolean {
    return this.#caught !== undefined
  }

  /** Express reaches an adapter. */
  enter(adapter: unknown, next: Next): Visit {
    const { next: routerNext, route, params } = this.#req
    const visit = {
      adapter,
      next,
      routerNext,
      route,
      params,
      outer: this.#waiting,
      wait: undefined,
      unsettled: undefined,
    }
    this.#takeFromExpress(next)
    this.#setUrl(undefined)
    return visit
  }

  /** The adapter's last `next()`: resolves at Express's first output. */
  descend(visit: Visit): Promise<void> {
    const res = this.#res
    if (this.#top?.waiting !== true || !this.#top.onTop) {
      if (!this.#top) res.on('close', () => this.#abandon())
      this.#top = new Hold(res, this)
      this.bottom ??= this.#top.below
    }
    const hold = this.#top
    const answer = new Promise<void>((resolve, reject) => {
      visit.wait = { hold, url: this.#req.url, resolve, reject }
    })
    visit.unsettled = answer
    this.#giveToExpress(visit, visit.next)
    return answer
  }

  /** Ends the visit when its middleware has finished, and Express too if that middleware did not await `next()`. */
  follow(visit: Visit, work: Promise<void>): void {
    work.then(
      () => {
        if (visit.unsettled && !stateOf(this.ctx)._explicitStatus) this.follow(visit, visit.unsettled)
        else this.#leave(visit)
      },
      (error) => this.#fail(visit, error),
    )
  }

  #leave(visit: Visit): void {
    const { ctx } = this
    const { outer } = visit
    const selfServed = ctx.respond === false || this.#res.finished
    if (!visit.wait && !selfServed && !hasAnswer(ctx) && !this.#res.headersSent) {
      this.#giveToExpress(outer, visit.next)
    } else if (selfServed || this.#res.destroyed || (this.#over && visit.wait && !this.#caught)) {
      this.#resume(outer)
    } else if (outer?.wait && (this.#over || this.#sharesHold(visit, outer.wait.hold))) {
      this.#resume(outer)
    } else {
      this.#send(visit)
    }
  }

  /** The error passes the outer adapters before it reaches Express. */
  #fail(visit: Visit, thrown: unknown): void {
    const error = asError(thrown)
    if (this.#failure?.error !== error) this.#failure = { error, place: visit }
    this.#resume(visit.outer, error)
    if (!visit.outer) this.#raise(error, this.#failure.place)
  }

  /** Turns an Express error into a rejection of `await next()`, if an adapter is still waiting. */
  intercept(error: unknown, next: Next): boolean {
    const visit = this.#waiting
    if (!visit || this.#res.headersSent) return false
    const before = this.#before
    this.#takeFromExpress(next)
    this.#before = before
    this.#resume(visit, asError(error))
    return true
  }

  awaits(hold: Hold): boolean {
    if (this.#waiting?.wait?.hold === hold && !this.#over) return true
    // Output that nobody waits for, such as a timeout's, goes past the adapters that are still at work.
    if (!this.#waiting || this.#over) this.bypass()
    return false
  }

  answered(hold: Hold): void {
    const { ctx } = this
    this.#caught = hold
    this.pending = new HeldAnswer(hold, this.#req, this.#res)
    present(ctx, hold)
    if (hold.status === 404) this.#restoreEarlier?.(this.#before)
    this.#restoreEarlier = undefined
    // Middleware that leaves the response to others has got what it asked for.
    if (ctx.respond === false) ctx.respond = true
    this.#resume(this.#waiting)
  }

  bypass(): void {
    this.#over = true
    this.#release()
    this.#resume(this.#waiting)
  }

  #takeFromExpress(next: Next): void {
    const res = this.#res
    this.#waiting = undefined
    this.#withExpress = false
    this.#parked = next
    this.#before = snapshot(res)
    if (res.headersSent) this.#over = true
    if (res.headersSent || stateOf(this.ctx)._explicitStatus) return
    this.#expressStatus = res.statusCode
    res.statusCode = 404
  }

  #giveToExpress(waiting: Visit | undefined, next: Next): void {
    const { ctx } = this
    const res = this.#res
    if (ctx.body != null && !res.headersSent) this.#restoreEarlier = setAside(ctx)
    useExpressStatus(ctx, res, this.#expressStatus)
    shareWithRequest(ctx, this.#req)
    if (ctx.state !== res.locals) ctx.state = Object.assign(res.locals, ctx.state)
    shareWithViews(ctx, this.#req, res.locals)
    this.#before = snapshot(res)
    this.#waiting = waiting
    this.#parked = undefined
    this.#withExpress = true
    next()
    if (res.destroyed) this.#abandon()
  }

  #resume(visit: Visit | undefined, error?: Error): void {
    this.#waiting = undefined
    if (!visit?.wait) return
    this.#withExpress = false
    visit.unsettled = undefined
    this.#setUrl(visit.wait.url)
    if (error) visit.wait.reject(error)
    else visit.wait.resolve()
  }

  #abandon(): void {
    if (!this.#waiting) return
    this.#over = true
    markAbandoned(this.ctx)
    this.#resume(this.#waiting)
  }

  #setUrl(url: string | undefined): void {
    ;(this.ctx.request as { [OWN_URL]?: string })[OWN_URL] = url
  }

  #sharesHold(visit: Visit, hold: Hold): boolean {
    return visit.wait ? visit.wait.hold === hold : hold.onTop
  }

  #release(): void {
    this.pending?.release()
    this.pending = undefined
  }

  /** Writes the context's answer towards the client, where the hold of an outer adapter may catch it again. */
  #send(visit: Visit): void {
    const res = this.#res
    const held = this.#caught
    try {
      const payload = payloadOf(this.ctx, held)
      const outlet = held?.below ?? outletOf(res)
      const streamed = typeof payload === 'object' && !Buffer.isBuffer(payload)
      this.#release()
      this.#waiting = visit.outer
      if (held && !res.headersSent && (streamed || held.headFirst)) outlet.writeHead.call(res, res.statusCode)
      if (streamed) pump(payload, res, outlet, held, (error) => this.#failStream(visit, error))
      else outlet.end.call(res, payload)
    } catch (error) {
      this.#fail(visit, error)
    }
  }

  #failStream(visit: Visit, error: Error): void {
    if (this.#res.headersSent) {
      this.ctx.app.emit('error', error, this.ctx)
      this.#res.destroy()
    } else this.#fail(visit, error)
  }

  /** Discards whatever was answered, and hands the error to Express. */
  #raise(error: Error, place: Place): void {
    const { ctx } = this
    const [req, res, held, parked] = [this.#req, this.#res, this.#caught, this.#parked]
    const answered = hasAnswer(ctx)
    this.#release()
    this.#caught = undefined
    if (held) withdraw(held, res)
    if (held?.below === this.bottom) this.bottom = undefined
    if (!res.headersSent) {
      if (answered) discardHeaders(res, this.#before)
      removeAnswerHeaders(res)
      setErrorHeaders(ctx, error)
      present(ctx, undefined)
      res.statusCode = answered ? 500 : this.#expressStatus
      res.statusMessage = ''
    }
    this.#withExpress = true
    const raise = () => (parked ? parked(error) : raiseLate(error, place, req, res, held?.status ?? 0))
    if (held && !held.ended) fence(res, raise)
    else raise()
  }
}
