import { LRUCache } from 'lru-cache'

const REMEMBERED_BYTES = 1024 * 1024

/** Which tags were purged after a checkpoint. For a checkpoint older than its memory, the answer is "all of them". */
export class PurgeLog {
  #clock = 0
  #forgottenUpTo = 0
  readonly #purgedAt = new LRUCache<string, number>({
    maxSize: REMEMBERED_BYTES,
    sizeCalculation: (_at, tag) => Math.min(100 + tag.length, REMEMBERED_BYTES),
    dispose: (at, _tag, reason) => {
      if (reason === 'evict') this.#forgottenUpTo = at
    },
  })

  checkpoint(): number {
    return this.#clock
  }

  record(tag: string): void {
    this.#purgedAt.set(tag, ++this.#clock)
  }

  purgedSince(checkpoint: number, tags: readonly string[]): boolean {
    return tags.some((tag) => (this.#purgedAt.peek(tag) ?? this.#forgottenUpTo) > checkpoint)
  }
}
