import type { Store } from '@onionkit/store'
import { EVERY_PAGE } from './keys.js'

export type Report = (error: unknown) => void

const PROBE_EVERY_MS = 500
const IDLE_AFTER_MS = 60_000
const MAX_OWED = 1000

/**
 * Keeps requests away from a store that has failed. It looks for the store's return in the background, so no request
 * waits on it, and makes up for the purges it missed before it lets a page be read.
 */
export class Breaker {
  readonly #store: Store
  readonly #owed = new Set<string>()
  #open = false
  #probing = false
  #askedAt = 0

  constructor(store: Store) {
    this.#store = store
  }

  isOpen(): boolean {
    if (!this.#open) return false
    this.#askedAt = Date.now()
    if (!this.#probing) void this.#probe()
    return true
  }

  /** Gives what the call gives, or `undefined` if the store is failing. The failure that opens it is reported. */
  async attempt<T>(call: (store: Store) => Promise<T>, report: Report): Promise<T | undefined> {
    if (this.isOpen()) return undefined
    try {
      return await call(this.#store)
    } catch (error) {
      if (!this.#open) report(error)
      this.#trip()
      return undefined
    }
  }

  /** Rejects if the store fails, and then repeats the purge when it is back. */
  async purge(tag: string): Promise<void> {
    try {
      await this.#store.purge(tag)
    } catch (error) {
      this.#owe(tag)
      this.#trip()
      throw error
    }
  }

  /** Purges now if it can, and otherwise when the store is back. */
  async purgeEventually(tag: string, report: Report): Promise<void> {
    if (this.isOpen()) this.#owe(tag)
    else await this.purge(tag).catch(report)
  }

  #owe(tag: string): void {
    this.#owed.add(this.#owed.size < MAX_OWED ? tag : EVERY_PAGE)
  }

  #trip(): void {
    this.#open = true
    this.isOpen()
  }

  async #probe(): Promise<void> {
    this.#probing = true
    while (this.#open && Date.now() - this.#askedAt < IDLE_AFTER_MS) {
      await this.#recover().catch(() => new Promise((resolve) => setTimeout(resolve, PROBE_EVERY_MS).unref()))
    }
    this.#probing = false
  }

  async #recover(): Promise<void> {
    await this.#store.set('cache:probe', 1, { ttl: 1, disposable: true })
    await this.#store.get('cache:probe')
    for (const tag of this.#owed) {
      this.#owed.delete(tag)
      await this.purge(tag)
    }
    this.#open = false
  }
}
