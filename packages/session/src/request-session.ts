import {
  isSessionMember,
  markPrivate,
  newSecret,
  OnionkitError,
  SESSION_NOTES,
  type SessionAccess,
  type SessionNotes,
} from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Keeper } from './keepers/keeper.js'
import { saveBeforeEnd } from './late-save.js'
import { needsSaving, Saver } from './saver.js'
import type { SessionCookie } from './session-cookie.js'
import { type CommitOptions, type SessionOwner, sessionObject } from './session-object.js'
import { SessionState } from './session-state.js'
import type { Settings } from './settings.js'
import type { Session, SessionData } from './types.js'

/** Whether a browser is fetching something for a page, such as its icon, rather than the next page. */
const isBackground = ({ req }: Context) =>
  req.method === 'OPTIONS' || !/^(document|i?frame)$/.test(String(req.headers['sec-fetch-dest'] ?? 'document'))

/** One mount's session during one request. It opens on first use, and saves only when there is a reason to. */
export class RequestSession implements SessionAccess, SessionOwner {
  readonly #ctx: Context
  readonly #cookie: SessionCookie
  readonly #keeper: Keeper
  readonly settings: Settings
  /** The session of a mount further out. */
  readonly outer: RequestSession | undefined
  #state: SessionState | undefined
  #saver: Saver | undefined
  #used = false
  /** `ctx.session` was set to null. */
  #unset = false
  #phase: 'inside' | 'leaving' | 'left' | 'late' = 'inside'

  constructor(ctx: Context, settings: Settings, cookie: SessionCookie, keeper: Keeper, outer?: RequestSession) {
    this.#ctx = ctx
    this.settings = settings
    this.#cookie = cookie
    this.#keeper = keeper
    this.outer = outer
  }

  /** `ctx.session` */
  get current(): Session | null {
    return this.#unset ? null : this.data()
  }

  set current(value: SessionData | null) {
    if (typeof value !== 'object') {
      throw new OnionkitError('E_SESSION_VALUE', `ctx.session can be set to an object or null, not ${typeof value}.`)
    }
    const state = this.use()
    if (value === null) this.#drop()
    else if (value !== state.object) state.object = sessionObject(this, value)
    this.#unset = value === null
  }

  /** Every read and write comes through here. */
  use(): SessionState {
    if (!this.#used) markPrivate(this.#ctx)
    this.#used = true
    if (this.#phase === 'left') {
      this.#phase = 'late'
      saveBeforeEnd(this.#ctx, () => this.#saveIfDue(true))
    }
    return this.#open()
  }

  id(): string | undefined {
    return this.#keeper.id()
  }

  data(): Session {
    return this.use().object
  }

  reserves(key: string): boolean {
    return key === SESSION_NOTES || isSessionMember(this.data(), key)
  }

  willWrite(path: string, how: 'set' | 'push'): void {
    this.use().noteWrite(path, how)
    this.#unset = false
  }

  notes(): SessionNotes {
    return this.use().notes
  }

  note<Name extends keyof SessionNotes>(name: Name, value: SessionNotes[Name]): void {
    this.notes()[name] = value
  }

  sharedSecret(): string | undefined {
    this.use()
    return this.#keeper.sharedSecret()
  }

  /** The move waits for the request's save, so that a login is stored whole or not at all. */
  regenerate(options?: { evenIfEnded: boolean }): Promise<void> {
    this.#renew(options?.evenIfEnded === true)
    return Promise.resolve()
  }

  destroy(): Promise<void> {
    const object = this.data()
    this.#drop().object = object
    return this.commit()
  }

  async revokeOthers(): Promise<void> {
    await this.commit()
    await this.#keeper.revokeOthers(this.notes().user)
  }

  commit({ save = false, regenerate = false }: CommitOptions = {}): Promise<void> {
    const state = this.use()
    if (regenerate) this.#renew(false)
    state.forced ||= save
    const saving = this.#saving().save(state, true)
    // The caller need not await it: `finish` does, and tries a failed one again.
    if (this.#phase === 'inside' && this.settings.autoCommit) saving.catch(() => {})
    return saving
  }

  /** Saves what is left to save as the request leaves the middleware. Gives no promise if there is nothing. */
  finish(afterError = false): Promise<void> | undefined {
    this.#phase = 'leaving'
    const saving = this.#saveIfDue(afterError)
    if (saving) return saving.finally(() => this.#leave())
    this.#leave()
    return undefined
  }

  #leave(): void {
    this.#phase = 'left'
  }

  #saveIfDue(afterError: boolean): Promise<void> | undefined {
    if (!this.settings.autoCommit) return undefined
    // An error response must not bring the cookie of the very save whose failure it may be reporting.
    if (this.#saver?.failed && (afterError || this.#ctx.status >= 500)) return undefined
    if (!this.#used) return this.#keeper.mayHoldFlash() && !isBackground(this.#ctx) ? this.#expireFlash() : undefined
    const state = this.#state
    return state && this.#isDue(state) ? this.#saving().save(state, true) : undefined
  }

  #isDue(state: SessionState): boolean {
    try {
      return this.#saver?.hasWork || needsSaving(state, this.#keeper) || state.hasFlashToExpire
    } catch {
      // The data has no JSON form. The save meets the same error, and reports it.
      return true
    }
  }

  /** The response does not depend on the session, so it does not fail with the store. */
  async #expireFlash(): Promise<void> {
    try {
      await this.#saving().save(this.#open(), false)
    } catch (error) {
      this.#ctx.app.emit('error', error, this.#ctx)
    }
  }

  #open(): SessionState {
    this.#state ??= new SessionState(this, this.settings, this.#keeper.open())
    return this.#state
  }

  #renew(evenIfEnded: boolean): void {
    this.use().forced = true
    this.#keeper.renew(evenIfEnded)
    if (this.notes().secret) this.note('secret', newSecret())
  }

  #drop(): SessionState {
    const state = this.use()
    state.dropped = true
    this.#saving().drop()
    this.#state = new SessionState(this, { ...state.options, maxAge: this.settings.maxAge })
    return this.#state
  }

  #saving(): Saver {
    this.#saver ??= new Saver(this.#ctx, this.#keeper, this.#cookie)
    return this.#saver
  }
}
