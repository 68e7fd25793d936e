import type { Context } from 'koa'
import type { KoaSessionStore } from '../options.js'
import { maxAgeOf, ONE_DAY, type SessionRecord, STORE_MARGIN } from '../record.js'
import type { Settings } from '../settings.js'
import type { Records, WriteFacts } from './records.js'

/** For each id that is being written, the last write in line. One mount's requests share it. */
export type Turns = Map<string, Promise<unknown>>

/**
 * Sessions in a store written for koa-session, for one request. Such a store has no atomic update, so writes to one
 * id take turns, each reading first. That is exact within a process, and leaves a brief gap between processes.
 */
export class KoaRecords implements Records {
  readonly #ctx: Context
  readonly #settings: Settings
  readonly #store: KoaSessionStore
  readonly #turns: Turns

  constructor(ctx: Context, settings: Settings, turns: Turns) {
    this.#ctx = ctx
    this.#settings = settings
    this.#store = settings.ContextStore ? new settings.ContextStore(ctx) : (settings.store as KoaSessionStore)
    this.#turns = turns
  }

  async read(id: string): Promise<SessionRecord | undefined> {
    const { maxAge, rolling } = this.#settings
    const record = await this.#store.get(id, maxAge, { ctx: this.#ctx, rolling })
    // A store in memory may hand every request the same object.
    return record && typeof record === 'object' ? JSON.parse(JSON.stringify(record)) : undefined
  }

  async create(id: string, record: SessionRecord, changed: boolean): Promise<void> {
    const lifetime = maxAgeOf(record) ?? ONE_DAY
    const maxAge = lifetime === 'session' ? lifetime : Math.max(lifetime, 0) + STORE_MARGIN
    await this.#store.set(id, record, maxAge, { ctx: this.#ctx, rolling: this.#settings.rolling, changed })
  }

  change(id: string, apply: (current: SessionRecord) => SessionRecord, { altersData }: WriteFacts) {
    return this.#inTurn(id, async () => {
      const current = await this.read(id)
      const next = current && apply(current)
      if (next) await this.create(id, next, altersData)
      return next
    })
  }

  take(id: string): Promise<SessionRecord | undefined> {
    return this.#inTurn(id, async () => {
      const last = await this.read(id)
      await this.#store.destroy(id, { ctx: this.#ctx })
      return last
    })
  }

  async remove(id: string): Promise<void> {
    await this.#inTurn(id, async () => this.#store.destroy(id, { ctx: this.#ctx }))
  }

  async #inTurn<T>(id: string, work: () => Promise<T>): Promise<T> {
    const turn = this.#turns.get(id)?.then(work, work) ?? work()
    this.#turns.set(id, turn)
    try {
      return await turn
    } finally {
      if (this.#turns.get(id) === turn) this.#turns.delete(id)
    }
  }
}
