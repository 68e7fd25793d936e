import { peekOf } from '@onionkit/core/internal'
import type { Store } from '@onionkit/store'
import { Recent } from '../recent.js'
import { maxAgeOf, notesOf, ONE_DAY, type SessionRecord, STORE_MARGIN } from '../record.js'
import type { Records, WriteFacts } from './records.js'

/** Bounds the records of a memory store that are kept parsed. */
const PARSED_CHARACTERS = 500_000

const ttlOf = (record: SessionRecord) => (Math.max((record._expire ?? 0) - Date.now(), 0) + STORE_MARGIN) / 1000
const unchanged = <T>(record: T) => record

/**
 * Sessions in an Onionkit store. One with a user carries two tags. "all" never comes off, so `revoke` always finds
 * it. "others" comes off for a moment while the session ends its user's other ones.
 */
export class StoreRecords implements Records {
  readonly #store: Store
  readonly #prefix: string
  readonly #parsed = new Recent<unknown>(PARSED_CHARACTERS)
  readonly idleLimit = ONE_DAY

  /** The cookie's name keeps apart the mounts that share a store. */
  constructor(store: Store, cookieName: string) {
    this.#store = store
    this.#prefix = `session:${cookieName}=`
  }

  read(id: string): unknown {
    const peek = peekOf(this.#store)
    if (!peek) return this.#store.get(this.#prefix + id)
    const text = peek(this.#prefix + id)
    if (typeof text !== 'string') return undefined
    return this.#parsed.get(text) ?? this.#parsed.remember(text, JSON.parse(text))
  }

  create(id: string, record: SessionRecord): Promise<void> {
    return this.#store.set(this.#prefix + id, record, { ttl: ttlOf(record), tags: this.#tags(notesOf(record).user) })
  }

  async change(id: string, apply: (current: SessionRecord) => SessionRecord, { expected, altersUser }: WriteFacts) {
    const key = this.#prefix + id
    const tags = expected && altersUser ? { tags: this.#tags(notesOf(expected).user) } : undefined
    const options = expected && { ttl: ttlOf(expected), ...tags }
    const saved = await this.#store.update<SessionRecord>(key, (current) => current && apply(current), options)
    if (!saved || !expected || maxAgeOf(saved) === maxAgeOf(expected)) return saved
    // A parallel request changed the lifetime, which could not be known when the ttl was chosen.
    return this.#store.update<SessionRecord>(key, unchanged, { ttl: ttlOf(saved) })
  }

  async take(id: string): Promise<SessionRecord | undefined> {
    let last: SessionRecord | undefined
    await this.#store.update<SessionRecord>(this.#prefix + id, (current) => {
      last = current
      return undefined
    })
    return last
  }

  async remove(id: string): Promise<void> {
    await this.#store.delete(this.#prefix + id)
  }

  revoke(user: string): Promise<void> {
    return this.#store.purge(this.#tag('all', user))
  }

  async revokeOthers(user: string, id: string): Promise<boolean> {
    const retag = (tags: string[]) => this.#store.update(this.#prefix + id, unchanged, { tags })
    if (!(await retag([this.#tag('all', user)]))) return false
    try {
      await this.#store.purge(this.#tag('others', user))
    } finally {
      await retag(this.#tags(user))
    }
    return true
  }

  #tag(kind: 'all' | 'others', user: string): string {
    return `${this.#prefix}${kind}:${user}`
  }

  #tags(user: string | undefined): string[] {
    return user === undefined ? [] : [this.#tag('all', user), this.#tag('others', user)]
  }
}
