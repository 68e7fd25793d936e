import { holdsNotes, openNotes, SESSION_NOTES, type SessionNotes } from '@onionkit/core/internal'
import { Change } from './change.js'
import { copyData, sameData, sameFields } from './json-data.js'
import { checkMaxAge, type MaxAge, maxAgeOf, notesOf, type SessionRecord } from './record.js'
import { type SessionOwner, sessionObject } from './session-object.js'
import type { Settings } from './settings.js'
import type { Session } from './types.js'

/** A record to store, as JSON and without its expiry. Comparing two finds changes at any depth. */
function snapshotOf(data: Record<string, unknown>, notes: SessionNotes, maxAge: MaxAge): string {
  const record: SessionRecord = Object.assign({}, data)
  record[SESSION_NOTES] = notes
  if (maxAge === 'session') record._session = true
  else record._maxAge = maxAge
  return JSON.stringify(record)
}

/** One session in memory: what it holds now, and how that differs from what is stored. */
export class SessionState {
  object: Session
  readonly notes: SessionNotes
  readonly isNew: boolean
  readonly expires: number | undefined
  /** The next save happens whether or not anything has changed. */
  forced = false
  /** The request has ended this session, so a save that is still in line must not store it. */
  dropped = false
  readonly #settings: Settings
  readonly #initialMaxAge: MaxAge
  #options: Settings | undefined
  /** The flash values that were there when the request came. */
  readonly #arrivedFlash: SessionNotes['flash']
  /** The record as it was loaded, which other requests may share, and the keys of the user's data in it. */
  readonly #record: SessionRecord | undefined
  readonly #dataKeys: string[]
  /** The last snapshot that is known to be stored. That of the loaded record is made only when it is needed. */
  #stored: string | undefined
  #savedOnce = false
  #writes: Map<string, 'set' | 'push'> | undefined

  constructor(owner: SessionOwner, settings: Settings, record?: SessionRecord) {
    const own = copyData(record)
    this.object = sessionObject(owner, own)
    this.notes = own ? notesOf(own) : openNotes(undefined)
    this.isNew = !record
    this.expires = record?._expire
    this.#settings = settings
    this.#initialMaxAge = (record && maxAgeOf(record)) ?? settings.maxAge
    this.#arrivedFlash = this.notes.flash
    this.#record = record
    this.#dataKeys = Object.keys(this.object)
    // The user's own decoding may give objects that the copy shares with the record, such as dates.
    if (record && settings.decode) this.#stored = this.#snapshot()
  }

  /** The mount's options, or the request's own copy once there is one. */
  get options(): Settings {
    return this.#options ?? this.#settings
  }

  ownOptions(): Settings {
    this.#options ??= { ...this.#settings, maxAge: this.#initialMaxAge }
    return this.#options
  }

  get maxAge(): MaxAge {
    return this.#options ? checkMaxAge(this.#options.maxAge) : this.#initialMaxAge
  }

  get hasChanged(): boolean {
    if (this.forced) return true
    if (this.#stored === undefined && this.#isAsLoaded()) return false
    const stored = this.#storedSnapshot()
    if (stored !== undefined) return this.#snapshot() !== stored
    return holdsNotes(this.notes) || Object.values(this.object).some((value) => value !== undefined)
  }

  get wantsRenewal(): boolean {
    if (this.isNew || this.#savedOnce) return false
    const { maxAge, options, expires = Infinity } = this
    return options.rolling || (options.renew === true && maxAge !== 'session' && expires - Date.now() < maxAge / 2)
  }

  get hasFlashToExpire(): boolean {
    return this.#arrivedFlash !== undefined && !this.#savedOnce
  }

  noteWrite(path: string, how: 'set' | 'push'): void {
    this.#writes ??= new Map()
    if (this.#writes.get(path) !== 'set') this.#writes.set(path, how)
  }

  /** Hands the changes so far to `store`. Those made while it runs are left for the next save. */
  async save<T>(quiet: boolean, store: (change: Change) => Promise<T>): Promise<T> {
    const after = this.#snapshot()
    const before = this.#storedSnapshot() ?? '{}'
    const facts = { before, after, writes: this.#writes, spentFlash: this.#arrivedFlash, quiet }
    this.forced = false
    this.#writes = undefined
    const result = await store(new Change(facts))
    this.#stored = after
    this.#savedOnce = true
    return result
  }

  /** Settles the usual case, a request that only reads, without writing any JSON. */
  #isAsLoaded(): boolean {
    const record = this.#record
    if (!record || this.maxAge !== this.#initialMaxAge) return false
    return sameFields(this.object, record, this.#dataKeys) && sameData(this.notes, notesOf(record))
  }

  #storedSnapshot(): string | undefined {
    const record = this.#record
    if (record && this.#stored === undefined) {
      const data = Object.fromEntries(this.#dataKeys.map((key) => [key, record[key]]))
      this.#stored = snapshotOf(data, notesOf(record), this.#initialMaxAge)
    }
    return this.#stored
  }

  #snapshot(): string {
    return snapshotOf(this.object, this.notes, this.maxAge)
  }
}
