import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { Shelf } from './shelf.js'

/** Seconds, or the moment of expiry. Zero is for ever. Default: the store's `ttl`. */
export type Lifetime = number | Date

type Tags = (string | readonly string[])[]

function checkTags(tags: Tags): string[] {
  const names = tags.flat()
  if (names.length > 0 && names.every((name) => typeof name === 'string' && name !== '')) return names
  throw invalidOption('tags', 'one or more names', names)
}

function checkStep(step: number): number {
  if (Number.isFinite(step)) return step
  throw invalidOption('step', 'a number', step)
}

/** One store of cached values. A value is a Buffer or whatever JSON holds, and each read gives a copy. */
export class Cache {
  readonly #shelf: Shelf
  readonly #tags: readonly string[]

  constructor(shelf: Shelf, tags: readonly string[] = []) {
    this.#shelf = shelf
    this.#tags = tags
  }

  /** The value, or `fallback` if there is none. A stored `null` is a value. */
  get<T = unknown>(key: string): Promise<T | undefined>
  get<T>(key: string, fallback: T): Promise<T>
  get<T>(key: string, fallback?: T): Promise<T | undefined>
  async get(key: string, fallback?: unknown): Promise<unknown> {
    const value = await this.#shelf.store.get(this.#shelf.key(key))
    return value === undefined ? fallback : value
  }

  async has(key: string): Promise<boolean> {
    return (await this.get(key)) !== undefined
  }

  /** A lifetime that is over deletes the key. */
  async set(key: string, value: unknown, lifetime?: Lifetime): Promise<void> {
    const options = this.#shelf.writeOptions(this.#tags, lifetime)
    if (options) await this.#shelf.store.set(this.#shelf.key(key), value, options)
    else await this.delete(key)
  }

  /** Writes only if the key is absent, and says whether it did. */
  async add(key: string, value: unknown, lifetime?: Lifetime): Promise<boolean> {
    const options = this.#shelf.writeOptions(this.#tags, lifetime)
    return options !== undefined && this.#shelf.store.add(this.#shelf.key(key), value, options)
  }

  /** Says whether the key was there. */
  async delete(key: string): Promise<boolean> {
    return (await this.pull(key)) !== undefined
  }

  /** Reads and deletes, in one step: of several callers at once, one gets the value. */
  pull<T = unknown>(key: string): Promise<T | undefined>
  pull<T>(key: string, fallback: T): Promise<T>
  pull<T>(key: string, fallback?: T): Promise<T | undefined>
  async pull(key: string, fallback?: unknown): Promise<unknown> {
    const value = await this.#shelf.take(key)
    return value === undefined ? fallback : value
  }

  /** Adds to a number in one step, and gives the result. `lifetime` is for a key that starts here, from zero. */
  async inc(key: string, step = 1, lifetime?: Lifetime): Promise<number> {
    checkStep(step)
    return this.#change(key, step, lifetime, 'number', (count) =>
      typeof count === 'number' ? count + step : undefined,
    )
  }

  async dec(key: string, step = 1, lifetime?: Lifetime): Promise<number> {
    return this.inc(key, 0 - checkStep(step), lifetime)
  }

  /** Appends to a list in one step, and gives the list. */
  push<T>(key: string, value: T, lifetime?: Lifetime): Promise<T[]> {
    return this.#change(key, [value], lifetime, 'list', (list) => (Array.isArray(list) ? [...list, value] : undefined))
  }

  /**
   * The cached value, or else what `compute` gives, which is then cached. Callers that come meanwhile wait for that
   * one computation, on every instance. If the key or a tag is cleared meanwhile, the result is not cached.
   */
  remember<T>(key: string, compute: (() => T | PromiseLike<T>) | T, lifetime?: Lifetime): Promise<T>
  remember<T>(key: string, lifetime: Lifetime, compute: () => T | PromiseLike<T>): Promise<T>
  async remember(key: string, second: unknown, third?: unknown): Promise<unknown> {
    const [source, lifetime] = typeof third === 'function' ? [third, second] : [second, third]
    const compute = typeof source === 'function' ? (source as () => unknown) : () => source
    return this.#shelf.remember(key, compute, this.#tags, lifetime as Lifetime | undefined)
  }

  /** The same store, whose writes carry these tags and whose `clear` removes what carries any of them. */
  tag(...tags: Tags): Cache {
    return new Cache(this.#shelf, [...this.#tags, ...checkTags(tags)])
  }

  /** Removes this store's values and cached pages; after `tag`, only the tagged ones. Sessions and tokens stay. */
  clear(): Promise<void> {
    return this.#shelf.clear(this.#tags)
  }

  /** The store underneath, to share with `requestCache`, `session` and `formToken`. */
  handler() {
    return this.#shelf.store
  }

  async #change<T>(
    key: string,
    first: T,
    lifetime: Lifetime | undefined,
    kind: string,
    next: (old: unknown) => T | undefined,
  ): Promise<T> {
    const refuse = () => {
      throw new OnionkitError('E_CACHE_TYPE', `The cache key "${key}" does not hold a ${kind}.`)
    }
    // `update` keeps the entry's lifetime and tags, so a new entry has to come from `add`.
    for (;;) {
      const changed = await this.#shelf.store.update(this.#shelf.key(key), (old) =>
        old === undefined ? old : (next(old) ?? refuse()),
      )
      if (changed !== undefined) return changed as T
      if (!this.#shelf.writeOptions([], lifetime) || (await this.add(key, first, lifetime))) return first
    }
  }
}
