import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { requestCache } from '@onionkit/cache'
import { invalidOption } from '@onionkit/core/internal'
import type { SetOptions, Store } from '@onionkit/store'
import type { Lifetime } from './cache.js'

/** The version of the stored format is in the key, so that a value is stored as it is. */
const PREFIX = 'data:1'
const LONGEST_PAUSE_MS = 100

/** A value as a later read would give it, so that the first caller sees nothing that the others would not. */
function asStored(value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value)
  const text = JSON.stringify(value)
  return text === undefined ? text : JSON.parse(text)
}

export type EvictPages = (tags: readonly string[]) => unknown

interface Settings {
  ttl: number
  lockTimeout: number
  /** Reaches the pages that routes keep in other stores. */
  evictPages: EvictPages
}

/** One named cache's part of a store. Tags keep the user's names, which pages in the same store carry too. */
export class Shelf {
  readonly store: Store
  readonly #prefix: string
  readonly #settings: Settings
  /** The computations of this process, by the token in their lock. */
  readonly #flights = new Map<unknown, Promise<unknown>>()

  constructor(name: string, store: Store, settings: Settings) {
    this.store = store
    this.#prefix = `${PREFIX}:${encodeURIComponent(name)}`
    this.#settings = settings
  }

  key(key: string): string {
    if ((typeof key === 'string' && key !== '') || Number.isFinite(key)) return `${this.#prefix}:${key}`
    throw invalidOption('key', 'a non-empty string', key)
  }

  /** Gives nothing for a lifetime that is over. */
  writeOptions(tags: readonly string[], lifetime?: Lifetime): SetOptions | undefined {
    const given = lifetime ?? this.#settings.ttl
    const ttl = given instanceof Date ? (given.getTime() - Date.now()) / 1000 : given
    if (!Number.isFinite(ttl)) throw invalidOption('lifetime', 'a number of seconds or a Date', lifetime)
    if (ttl <= 0 && given !== 0) return undefined
    return { ttl: ttl || undefined, tags: [this.#prefix, ...tags], disposable: true }
  }

  async take(key: string): Promise<unknown> {
    const at = this.key(key)
    let taken: unknown
    await this.store.update(at, (value) => {
      taken = value
      return undefined
    })
    // A remembered value carries its key as a tag, so this stops one that is being computed.
    await this.store.purge(at)
    return taken
  }

  async clear(tags: readonly string[]): Promise<void> {
    if (tags.length > 0)
      await Promise.all([...tags.map((tag) => this.store.purge(tag)), this.#settings.evictPages(tags)])
    else await Promise.all([this.store.purge(this.#prefix), requestCache({ store: this.store }).purgeAll()])
  }

  async remember(key: string, compute: () => unknown, given: readonly string[], lifetime?: Lifetime): Promise<unknown> {
    const [at, tags] = [this.key(key), [...given, this.key(key)]]
    const lock = `lock:${at}`
    this.writeOptions(tags, lifetime)
    for (let pause = 2; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      const value = await this.store.get(at)
      if (value !== undefined) return value
      // The lock has the value's tags. A purge takes it away, so nobody who comes later joins a stale computation.
      const token = randomUUID()
      if (await this.store.add(lock, token, { ttl: this.#settings.lockTimeout, tags: [this.#prefix, ...tags] })) {
        const flight = this.#fill(at, compute, tags, lifetime).finally(() => this.#release(lock, token))
        this.#flights.set(token, flight)
        return asStored(await flight)
      }
      const flight = this.#flights.get(await this.store.get(lock))
      if (flight) return asStored(await flight)
      await sleep(pause)
    }
  }

  async #fill(at: string, compute: () => unknown, tags: string[], lifetime?: Lifetime): Promise<unknown> {
    const [since, meanwhile] = await Promise.all([this.store.checkpoint(), this.store.get(at)])
    if (meanwhile !== undefined) return meanwhile
    const value = await compute()
    const options = this.writeOptions(tags, lifetime)
    // A value that was set while this one was computed is the newer.
    if (value !== undefined && options && (await this.store.get(at)) === undefined) {
      await this.store.set(at, value, { ...options, since })
    }
    return value
  }

  async #release(lock: string, token: string): Promise<void> {
    // A lock that cannot be removed expires.
    await this.store.update(lock, (holder) => (holder === token ? undefined : holder)).catch(() => {})
    this.#flights.delete(token)
  }
}
