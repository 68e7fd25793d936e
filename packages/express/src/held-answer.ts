import type { Hold } from './hold.js'
import { install } from './outlet.js'
import { spareSocket } from './spare-socket.js'
import type { Req, Res } from './types.js'

/** An answer from Express between its first output and its release, and the status line that Koa gives it. */
export class HeldAnswer {
  readonly hold: Hold
  statusCode: number
  statusMessage: string
  readonly #res: Res
  readonly #unspare: (() => void) | undefined
  #showsFinished = false

  constructor(hold: Hold, req: Req, res: Res) {
    this.hold = hold
    this.statusCode = hold.status
    this.statusMessage = hold.message
    this.#res = res
    this.#unspare = spareSocket(req, res)
    if (!hold.ended) return
    // Only for the code that follows end(): a closing server drops the connections whose response is `finished`.
    res.finished = this.#showsFinished = true
    queueMicrotask(() => this.#hideFinished())
  }

  /** Makes `res` an unsent response again. Whoever listened for the head above the hold has heard it already. */
  release(): void {
    const res = this.#res
    this.#hideFinished()
    this.#unspare?.()
    res._header = null
    res.statusCode = this.statusCode
    res.statusMessage = this.statusMessage
    res.writeHead = this.hold.below.writeHead as Res['writeHead']
  }

  #hideFinished(): void {
    if (this.#showsFinished) this.#res.finished = this.#showsFinished = false
  }
}

/** Clears the way for another answer. The patches above the hold go too: each works for one answer only. */
export function withdraw(hold: Hold, res: Res): void {
  hold.drop()
  install(res, hold.below)
  Reflect.deleteProperty(res, 'writableEnded')
  Reflect.deleteProperty(res, 'writableNeedDrain')
}
