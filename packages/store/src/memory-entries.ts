import { OnionkitError } from '@onionkit/core/internal'
import { LRUCache } from 'lru-cache'
import type { Packed } from './values.js'

export interface Entry {
  value: Packed
  expires: number
  tags: readonly string[]
  disposable: boolean
}

// What the objects and index slots around an entry and around each of its tags take, in bytes.
const ENTRY_OVERHEAD = 320
const TAG_OVERHEAD = 200
const SWEEP_MS = 60_000
const SWEEP_WHEN_FULL_MS = 1000

function sizeOf(key: string, { value, tags }: Entry): number {
  const tagBytes = tags.reduce((sum, tag) => sum + TAG_OVERHEAD + Buffer.byteLength(tag), 0)
  return ENTRY_OVERHEAD + Buffer.byteLength(key) + Buffer.byteLength(value) + tagBytes
}

/** Entries within one byte budget, indexed by tag. Disposable ones live in the room that the others leave. */
export class MemoryEntries {
  readonly #maxBytes: number
  readonly #kept: LRUCache<string, Entry>
  readonly #disposable: LRUCache<string, Entry>
  readonly #tagged = new Map<string, Set<string>>()
  #sweptAt = Date.now()

  constructor(maxBytes: number) {
    const options = { maxSize: maxBytes, dispose: (entry: Entry, key: string) => this.#untag(key, entry) }
    this.#maxBytes = maxBytes
    this.#kept = new LRUCache(options)
    this.#disposable = new LRUCache(options)
  }

  get(key: string): Entry | undefined {
    const entry = this.#disposable.get(key) ?? this.#kept.get(key)
    if (!entry || entry.expires > Date.now()) return entry
    this.delete(key)
    return undefined
  }

  set(key: string, entry: Entry): void {
    const size = sizeOf(key, entry)
    if (size > this.#maxBytes && !entry.disposable) {
      const message = `"${key}" needs ${size} bytes, and the memory store has ${this.#maxBytes}. Raise its maxBytes.`
      throw new OnionkitError('E_STORE_FULL', message)
    }
    this.delete(key)
    if (!this.#makeRoom(size, entry.disposable)) return
    const shelf = entry.disposable ? this.#disposable : this.#kept
    shelf.set(key, entry, { size })
    for (const tag of entry.tags) this.#tagged.set(tag, (this.#tagged.get(tag) ?? new Set<string>()).add(key))
  }

  delete(key: string): void {
    if (!this.#disposable.delete(key)) this.#kept.delete(key)
  }

  purge(tag: string): void {
    for (const key of this.#tagged.get(tag) ?? []) this.delete(key)
  }

  #makeRoom(size: number, disposable: boolean): boolean {
    const allowed = this.#maxBytes - size
    const full = () => this.#kept.calculatedSize + this.#disposable.calculatedSize > allowed
    if (Date.now() - this.#sweptAt > (full() ? SWEEP_WHEN_FULL_MS : SWEEP_MS)) this.#sweep()
    if (disposable && this.#kept.calculatedSize > allowed) return false
    while (full()) (this.#disposable.size > 0 ? this.#disposable : this.#kept).pop()
    return true
  }

  /** Runs on writes and not on a timer, so that a store which nobody holds can be collected. */
  #sweep(): void {
    this.#sweptAt = Date.now()
    for (const shelf of [this.#kept, this.#disposable]) {
      const expired: string[] = []
      shelf.forEach((entry, key) => {
        if (entry.expires <= this.#sweptAt) expired.push(key)
      })
      for (const key of expired) shelf.delete(key)
    }
  }

  #untag(key: string, { tags }: Entry): void {
    for (const tag of tags) {
      const keys = this.#tagged.get(tag)
      if (keys?.delete(key) && keys.size === 0) this.#tagged.delete(tag)
    }
  }
}
