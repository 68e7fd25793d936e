import { expireFlash, SESSION_NOTES, type SessionNotes } from '@onionkit/core/internal'
import { merge, mergeKeys, type Writes } from './merge.js'
import { notesOf, type SessionRecord } from './record.js'

export interface ChangeFacts {
  /** The session as JSON, when it was loaded or last saved. */
  before: string
  after: string
  writes: Writes | undefined
  /** The flash values that the request came with, and whose time is up. */
  spentFlash: SessionNotes['flash']
  /** Only flash values expire, so the lifetime stays as it is. */
  quiet: boolean
}

/** What one request did to its session, in a form that can be applied to a newer state of it. */
export class Change {
  readonly #facts: ChangeFacts
  readonly #base: SessionRecord
  /** The session as this request leaves it. */
  readonly result: SessionRecord

  constructor(facts: ChangeFacts) {
    this.#facts = facts
    this.#base = this.#aged(JSON.parse(facts.before))
    this.result = this.#aged(JSON.parse(facts.after))
  }

  get quiet(): boolean {
    return this.#facts.quiet
  }

  get altersData(): boolean {
    return this.#facts.before !== this.#facts.after || this.#facts.spentFlash !== undefined
  }

  get altersUser(): boolean {
    return notesOf(this.#base).user !== notesOf(this.result).user
  }

  applyTo(current: SessionRecord): SessionRecord {
    const sides = [this.#base, this.result, this.#aged(current)] as const
    const [base, mine, theirs] = [notesOf(sides[0]), notesOf(sides[1]), notesOf(sides[2])]
    const flash = mergeKeys(base.flash ?? {}, mine.flash ?? {}, theirs.flash ?? {}) as Record<string, string>
    const notes: SessionNotes = { ...mergeKeys(base, mine, theirs), flash }
    if (Object.keys(flash).length === 0) delete notes.flash
    return { ...merge(...sides, this.#facts.writes), [SESSION_NOTES]: notes }
  }

  /** Goes by the stamps, so a value that was flashed again, here or by a parallel request, stays. */
  #aged(record: SessionRecord): SessionRecord {
    const { spentFlash } = this.#facts
    if (!spentFlash) return record
    const { flash, ...notes } = notesOf(record)
    const left = expireFlash(record, flash, (key, stamp) => spentFlash[key] === stamp)
    record[SESSION_NOTES] = left ? { ...notes, flash: left } : notes
    return record
  }
}
