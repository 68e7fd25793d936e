const byDb = new WeakMap<object, Neighbours>()

/** The workers in this process that use one database, whichever queue object started them. */
export class Neighbours {
  readonly #watchers = new Map<() => void, readonly string[]>()
  #uncommittedAt = -Infinity

  static of(db: object): Neighbours {
    const neighbours = byDb.get(db) ?? new Neighbours()
    byDb.set(db, neighbours)
    return neighbours
  }

  /** Nothing tells of a commit. So after a push in a transaction workers look soon, and then ever less often. */
  get nextLookMs(): number {
    return Math.max((performance.now() - this.#uncommittedAt) / 4, 10)
  }

  watch(queues: readonly string[], wake: () => void) {
    this.#watchers.set(wake, queues)
    return { close: () => void this.#watchers.delete(wake) }
  }

  /** Wakes the workers of these queues, or all. */
  wake(inTransaction: boolean, queues?: ReadonlySet<string>): void {
    if (inTransaction) this.#uncommittedAt = performance.now()
    for (const [wake, watched] of this.#watchers) if (!queues || watched.some((queue) => queues.has(queue))) wake()
  }
}
