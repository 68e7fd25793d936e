import { isDeepStrictEqual } from 'node:util'
import { isThenable, OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Change } from '../change.js'
import { accepts, notesOf, type SessionRecord } from '../record.js'
import type { SessionCookie } from '../session-cookie.js'
import type { Settings } from '../settings.js'
import { cookieExpiry, type Keeper, type Ticket } from './keeper.js'
import { type Records, storeNeeded } from './records.js'

const MAX_ID_LENGTH = 1024

/** Keeps the session in a store, under an id that the client holds. */
export class StoreKeeper implements Keeper {
  readonly #ctx: Context
  readonly #settings: Settings
  readonly #cookie: SessionCookie
  readonly #records: Records
  #loaded: SessionRecord | undefined
  #failure: Error | undefined
  /** The id that the store knows. */
  #storedId: string | undefined
  /** The id of the next save. */
  #id: string | undefined
  #droppedId: string | undefined
  #drops = 0
  #evenIfEnded = false
  stale = false

  constructor(ctx: Context, settings: Settings, cookie: SessionCookie, records: Records) {
    this.#ctx = ctx
    this.#settings = settings
    this.#cookie = cookie
    this.#records = records
  }

  get needsTicket(): boolean {
    return this.id() !== this.#storedId
  }

  id(): string {
    this.#id ??= this.#settings.genid(this.#ctx)
    return this.#id
  }

  load(): Promise<void> | undefined {
    const { externalKey } = this.#settings
    const opened = externalKey ? undefined : this.#cookie.read(this.#ctx)
    const id = externalKey ? externalKey.get(this.#ctx) : opened?.text
    if (typeof id !== 'string' || id === '' || id.length > MAX_ID_LENGTH) return undefined
    const stale = opened?.stale === true
    const record = this.#records.read(id)
    if (isThenable(record)) return this.#await(record, id, stale)
    this.#take(record, id, stale)
    return undefined
  }

  open(): SessionRecord | undefined {
    const failure = this.#failure
    if (failure) throw failure
    return this.#loaded
  }

  /** True after a failed load too, so that somebody calls `open` and hears of it. */
  mayHoldFlash(): boolean {
    return this.#loaded ? notesOf(this.#loaded).flash !== undefined : this.#failure !== undefined
  }

  sharedSecret(): string | undefined {
    if (this.needsTicket) return undefined
    return `${this.#id};${this.#settings.externalKey ? '' : this.#cookie.proof(this.#ctx)}`
  }

  renew(evenIfEnded: boolean): void {
    this.#id = undefined
    this.#evenIfEnded ||= evenIfEnded
  }

  drop(): void {
    this.#drops++
    this.#droppedId ??= this.#storedId
    this.#storedId = undefined
    this.#id = undefined
    this.stale = false
  }

  async removeDropped(): Promise<void> {
    if (this.#droppedId !== undefined) await this.#records.remove(this.#droppedId)
    this.#droppedId = undefined
  }

  async save(change: Change): Promise<Ticket | undefined> {
    const [from, id, drops] = [this.#storedId, this.id(), this.#drops]
    const saved = from === id ? await this.#update(id, change) : await this.#move(from, id, change)
    // The session has ended. Its id stays here, so that every later save finds that too.
    if (!saved) return undefined
    if (drops !== this.#drops) {
      // This very request ended the session while it was being saved.
      await this.#records.remove(id)
      return undefined
    }
    this.#storedId = id
    this.#evenIfEnded = false
    this.stale = false
    return change.quiet ? undefined : { text: id, expires: cookieExpiry(saved) }
  }

  async revokeOthers(user: string | undefined): Promise<void> {
    if (!this.#records.revokeOthers) throw storeNeeded()
    if (user === undefined || this.#storedId === undefined) {
      throw new OnionkitError(
        'E_SESSION_NO_USER',
        'This session has no user id. Call login() with an id or an object that has one, or pass session({ userId }).',
      )
    }
    if (await this.#records.revokeOthers(user, this.#storedId)) return
    throw new OnionkitError('E_SESSION_ENDED', 'This session has ended. Log in again.', { status: 401 })
  }

  async #await(reading: PromiseLike<unknown>, id: string, staleCookie: boolean): Promise<void> {
    let record: unknown
    try {
      record = await reading
    } catch (cause) {
      this.#failure = new OnionkitError('E_SESSION_LOAD', `The session could not be loaded: ${cause}`, { cause })
      return
    }
    this.#take(record, id, staleCookie)
  }

  #take(record: unknown, id: string, staleCookie: boolean): void {
    if (!accepts(this.#ctx, this.#settings, record, id)) return
    const { idleLimit } = this.#records
    this.#loaded = record
    this.#storedId = id
    this.#id = id
    this.stale =
      staleCookie || Boolean(record._session && idleLimit && (record._expire ?? 0) - Date.now() < idleLimit / 2)
  }

  #update(id: string, change: Change): Promise<SessionRecord | undefined> {
    const { quiet, altersData, altersUser } = change
    const apply = (current: SessionRecord) => (quiet ? change.applyTo(current) : this.#dated(change.applyTo(current)))
    const expected = quiet ? undefined : this.#dated(change.result)
    return this.#records.change(id, apply, { expected, altersData, altersUser })
  }

  /** The new record is written first: a failure then loses nothing, and a revocation finds one of the two. */
  async #move(from: string | undefined, id: string, change: Change): Promise<SessionRecord | undefined> {
    const created = this.#dated(change.result)
    await this.#records.create(id, created, true)
    if (from === undefined) return created

    const last = await this.#records.take(from)
    if (!last && !this.#evenIfEnded) {
      await this.#records.remove(id)
      return undefined
    }
    const { _maxAge, _session } = created
    const merged = this.#dated(change.applyTo(last ?? { _maxAge, _session }))
    if (isDeepStrictEqual({ ...merged, _expire: 0 }, { ...created, _expire: 0 })) return created
    return this.#records.change(id, () => merged, { expected: merged, altersData: true, altersUser: true })
  }

  #dated({ _expire, ...record }: SessionRecord): SessionRecord {
    const lifetime = record._session ? this.#records.idleLimit : record._maxAge
    return lifetime === undefined ? record : { ...record, _expire: Date.now() + lifetime }
  }
}
