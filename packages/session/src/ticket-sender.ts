import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Ticket } from './keepers/keeper.js'
import { OutgoingCookie } from './outgoing-cookie.js'
import type { SessionCookie } from './session-cookie.js'
import type { Settings } from './settings.js'

/** Hands the client what it needs to come back to its session, by cookie or through `externalKey`. */
export class TicketSender {
  readonly #ctx: Context
  readonly #cookie: SessionCookie
  #outgoing: OutgoingCookie | undefined
  /** The lines that remove the cookie, once its session has been ended. */
  #removal: string[] = []

  constructor(ctx: Context, cookie: SessionCookie) {
    this.#ctx = ctx
    this.#cookie = cookie
  }

  /** Whether headers can still be set. If they cannot and data would be lost, that is an error. */
  canSend(carriesData: () => boolean): boolean {
    if (!this.#ctx.res.headersSent) return true
    if (!carriesData()) return false
    throw new OnionkitError(
      'E_SESSION_HEADERS_SENT',
      'The session needs a new cookie, but the headers have been sent. Call "await ctx.session.save()" before that.',
    )
  }

  send({ text, expires }: Ticket, options: Settings): void {
    if (this.#ctx.res.headersSent) return
    if (options.externalKey) options.externalKey.set(this.#ctx, text)
    else this.#put(this.#cookie.lines(this.#ctx, options, text, expires), options.overwrite)
  }

  clear(options: Settings): void {
    if (options.externalKey || !this.canSend(() => !options.store && !options.ContextStore)) return
    this.#removal = this.#cookie.lines(this.#ctx, options, '')
    this.#put(this.#removal, options.overwrite)
  }

  /** Takes back a cookie from an earlier save. A logout stands. */
  withdraw(): void {
    this.#outgoing?.send(this.#removal)
  }

  #put(lines: string[], overwrite?: boolean): void {
    this.#outgoing ??= new OutgoingCookie(this.#ctx.res)
    this.#outgoing.send(lines, overwrite)
  }
}
