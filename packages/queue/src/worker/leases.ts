import type { QueueDriver } from '../driver.js'
import type { Attempt } from './attempt.js'
import { leaseLost } from './errors.js'

interface Lease {
  confirmedAt: number
  asking: boolean
  /** Ticks since a renewal fell due. Ticks and not time, so that a blocked event loop does not count. */
  overdue: number
}

const SHORTEST_PATIENCE_MS = 2000

/** Renews the leases of running jobs, and aborts a job whose lease is gone. */
export class Leases {
  readonly #held = new Map<Attempt, Lease>()
  readonly #driver: QueueDriver
  readonly #report: (error: unknown) => void
  readonly #tickMs: number
  #timer: NodeJS.Timeout | undefined

  constructor(driver: QueueDriver, report: (error: unknown) => void) {
    this.#driver = driver
    this.#report = report
    this.#tickMs = Math.min(driver.leaseMs / 6, 500)
  }

  add(attempt: Attempt): void {
    this.#held.set(attempt, { confirmedAt: attempt.startedAt, asking: false, overdue: 0 })
    this.#timer ??= setInterval(() => this.#tick(), this.#tickMs).unref()
  }

  delete(attempt: Attempt): void {
    this.#held.delete(attempt)
  }

  #tick(): void {
    if (this.#held.size === 0) {
      clearInterval(this.#timer)
      this.#timer = undefined
    }
    const { leaseMs, local } = this.#driver
    const patienceMs = Math.max((leaseMs * 2) / 3, SHORTEST_PATIENCE_MS)
    for (const [attempt, lease] of this.#held) {
      if (performance.now() - lease.confirmedAt < leaseMs / 3) continue
      if (!lease.asking) void this.#renew(attempt, lease)
      // Others may reach the backend and take over. A job that cannot hear of it runs on, and the backend decides.
      if (lease.overdue++ * this.#tickMs >= patienceMs && !local && attempt.call.usesSignal) {
        attempt.call.interrupt({ kind: 'giveBack', error: leaseLost(attempt.claim.name) })
      }
    }
  }

  async #renew(attempt: Attempt, lease: Lease): Promise<void> {
    const askedAt = performance.now()
    lease.asking = true
    try {
      const held = await this.#driver.renew(attempt.claim)
      Object.assign(lease, { confirmedAt: askedAt, overdue: 0 })
      if (!held && this.#held.delete(attempt)) {
        attempt.call.interrupt({ kind: 'lost', error: leaseLost(attempt.claim.name) })
      }
    } catch (error) {
      this.#report(error)
    } finally {
      lease.asking = false
    }
  }
}
