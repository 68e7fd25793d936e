import { invalidOption, isThenable, OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Keeper } from './keepers/keeper.js'
import type { SessionCookie } from './session-cookie.js'
import type { SessionState } from './session-state.js'
import { TicketSender } from './ticket-sender.js'

/** Whether a session that the request used is to be saved with a fresh lifetime. */
export const needsSaving = (state: SessionState, keeper: Keeper) =>
  state.hasChanged || keeper.stale || state.wantsRenewal

/** An object with no text of its own would make all users one. */
function userText(id: unknown): string | undefined {
  const text = id?.toString()
  if (text === '[object Object]') throw invalidOption('userId', "a function that gives the user's id", typeof id)
  return text
}

/** Carries out one request's saves. They take turns, since a handler need not await one before it asks for the next. */
export class Saver {
  readonly #ctx: Context
  readonly #keeper: Keeper
  readonly #sender: TicketSender
  #pending: Promise<void> | undefined
  #mustRemove = false
  #failed = false

  constructor(ctx: Context, keeper: Keeper, cookie: SessionCookie) {
    this.#ctx = ctx
    this.#keeper = keeper
    this.#sender = new TicketSender(ctx, cookie)
  }

  get hasWork(): boolean {
    return this.#pending !== undefined || this.#mustRemove
  }

  get failed(): boolean {
    return this.#failed
  }

  /** The next save first ends the session that the request has had until now. */
  drop(): void {
    this.#keeper.drop()
    this.#mustRemove = true
  }

  /** For a session that was not `used`, only flash values expire. */
  async save(state: SessionState, used: boolean): Promise<void> {
    const turn = this.#pending?.then(() => this.#run(state, used)) ?? this.#run(state, used)
    this.#pending = turn
    try {
      await turn
    } finally {
      if (this.#pending === turn) this.#pending = undefined
    }
  }

  async #run(state: SessionState, used: boolean): Promise<void> {
    try {
      if (this.#mustRemove) {
        await this.#keeper.removeDropped()
        this.#mustRemove = false
        this.#sender.clear(state.options)
      }
      if (used && needsSaving(state, this.#keeper)) await this.#write(state, false)
      else if (state.hasFlashToExpire) await this.#write(state, true)
    } catch (cause) {
      this.#failed = true
      this.#sender.withdraw()
      if (cause instanceof OnionkitError && cause.code.startsWith('E_SESSION_')) throw cause
      throw new OnionkitError('E_SESSION_SAVE', `The session could not be saved: ${cause}`, { cause })
    }
  }

  async #write(state: SessionState, quiet: boolean): Promise<void> {
    try {
      if (!quiet) {
        const { beforeSave, userId } = state.options
        const prepared = beforeSave?.(this.#ctx, state.object)
        if (isThenable(prepared)) await prepared
        const id = userId?.(state.object)
        if (userId) state.notes.user = userText(isThenable(id) ? await id : id)
      }
      if (state.dropped || (this.#keeper.needsTicket && !this.#sender.canSend(() => state.hasChanged))) return
      await this.#store(state, quiet)
    } catch (error) {
      // The save is still owed, so the request's last one meets the failure even if nobody awaited this one.
      state.forced = true
      throw error
    }
  }

  async #store(state: SessionState, quiet: boolean): Promise<void> {
    const ticket = await state.save(quiet, (change) => this.#keeper.save(change))
    try {
      if (ticket) this.#sender.send(ticket, state.options)
      else if (!quiet) this.#sender.withdraw()
    } catch (error) {
      if ((error as OnionkitError).code !== 'E_SESSION_TOO_LARGE' || !state.notes.intended) throw error
      // The visitor chose that address and its length, so it gives way to the app's data.
      state.notes.intended = undefined
      await this.#store(state, quiet)
    }
  }
}
