import { OnionkitError } from '@onionkit/core/internal'

/**
 * A first-come semaphore. Waiters give up only when nobody has given a turn back for `patienceMs`:
 * a long queue that moves is fine, and one that stands still is most often waiting for itself.
 */
export class Turns {
  readonly #waiting = new Set<{ resolve(): void; reject(error: Error): void; since: number }>()
  readonly #patienceMs: number
  #free: number
  #lastGiven = 0
  #timer: NodeJS.Timeout | undefined

  constructor(count: number, patienceMs: number) {
    this.#free = count
    this.#patienceMs = patienceMs
  }

  /** Gives nothing to wait for when a turn is free. */
  take(): Promise<void> | undefined {
    if (this.#free > 0) {
      this.#free--
      return undefined
    }
    this.#timer ??= setTimeout(() => this.#expire(), this.#patienceMs)
    return new Promise((resolve, reject) => this.#waiting.add({ resolve, reject, since: performance.now() }))
  }

  give(): void {
    const [next] = this.#waiting
    if (!next) {
      this.#free++
      return
    }
    this.#waiting.delete(next)
    this.#lastGiven = performance.now()
    if (this.#waiting.size === 0) {
      clearTimeout(this.#timer)
      this.#timer = undefined
    }
    next.resolve()
  }

  #expire(): void {
    this.#timer = undefined
    for (const waiter of this.#waiting) {
      const left = Math.max(waiter.since, this.#lastGiven) + this.#patienceMs - performance.now()
      if (left > 0) {
        this.#timer = setTimeout(() => this.#expire(), left)
        return
      }
      this.#waiting.delete(waiter)
      const message =
        `No database connection came free for ${this.#patienceMs / 1000} s. A transaction may be waiting for a ` +
        'query that runs outside it; if it is only slow, raise "waitTimeout".'
      waiter.reject(new OnionkitError('E_DB_BUSY', message))
    }
  }
}
