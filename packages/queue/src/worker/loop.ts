import { setImmediate } from 'node:timers/promises'
import { getHeapStatistics } from 'node:v8'
import { detached } from '../detached.js'
import type { Claim, QueueDriver } from '../driver.js'
import type { StopReason } from '../events.js'
import { Bell } from './bell.js'
import type { WorkSettings } from './options.js'
import type { Runner } from './runner.js'

const RESTART_CHECK_MS = 250
const PAUSE_AFTER_ERROR_MS = 500

function usedMemory(): number {
  const { used_heap_size, external_memory } = getHeapStatistics()
  return used_heap_size + external_memory
}

/** Keeps a worker's slots filled from its queues, in order of priority, and notices the reasons to stop. */
export class Loop {
  readonly #driver: QueueDriver
  readonly #runner: Runner
  readonly #settings: WorkSettings
  readonly #stop: (reason: StopReason) => void
  readonly #bell = new Bell()
  #busy = 0
  #ending = false
  /** The restart mark as first read; unset until the backend has answered. */
  #first: { mark: string | undefined } | undefined
  #checkAt = 0

  constructor(driver: QueueDriver, runner: Runner, settings: WorkSettings, stop: (reason: StopReason) => void) {
    this.#driver = driver
    this.#runner = runner
    this.#settings = settings
    this.#stop = stop
  }

  /** Compares marks and not times, so no clocks need agree. A backend that has lost its mark asks for nothing. */
  async checkRestart(): Promise<void> {
    const mark = await this.#driver.restartMark()
    this.#checkAt = performance.now() + RESTART_CHECK_MS
    this.#first ??= { mark }
    if (mark !== undefined && mark !== this.#first.mark) this.#stop('restart')
  }

  /** Resolves after `end`, when the last job has. */
  async run(): Promise<void> {
    const { queues, concurrency, once, sleepMs } = this.#settings
    // The caller of work() adds its listeners first.
    await setImmediate()
    const watcher = this.#driver.watch(queues, this.#bell.ring)
    while (!this.#ending) {
      this.#bell.reset()
      if (this.#busy === concurrency) {
        await this.#bell.sleep(Infinity)
        continue
      }
      const nextInMs = await this.#fill().catch(this.#runner.reportOutage)
      if (nextInMs === undefined) await this.#bell.sleep(PAUSE_AFTER_ERROR_MS)
      else if (once) this.#stop('once')
      else if (nextInMs > 0) {
        watcher.idle?.()
        await this.#bell.sleep(Math.min(nextInMs, sleepMs))
        if (this.#busy === 0) this.#checkAt = 0
      }
    }
    watcher.close()
    while (this.#busy > 0) {
      this.#bell.reset()
      await this.#bell.sleep(Infinity)
    }
  }

  end(): void {
    this.#ending = true
    this.#bell.ring()
  }

  /** Says when to look again. */
  async #fill(): Promise<number> {
    if (performance.now() >= this.#checkAt) await this.checkRestart()
    let room = this.#settings.concurrency - this.#busy
    let soonest = Infinity
    for (const queue of this.#settings.queues) {
      if (this.#ending) return 0
      const { claims, nextInMs = Infinity } = await this.#driver.claim(queue, room)
      for (const claim of claims) void this.#occupySlot(claim)
      room -= claims.length
      if (room === 0) return 0
      soonest = Math.min(soonest, nextInMs)
    }
    return Math.max(soonest, 1)
  }

  async #occupySlot(first: Claim): Promise<void> {
    const { memoryBytes } = this.#settings
    this.#busy++
    let next: Claim | undefined = first
    while (next) {
      const claim: Claim = next
      const start = () => (this.#ending ? this.#runner.giveBack(claim) : this.#runner.run(claim, this.#wantsNext))
      next = await apart(this.#driver, start)
      if (memoryBytes > 0 && usedMemory() > memoryBytes) this.#stop('memory')
    }
    this.#busy--
    this.#bell.ring()
  }

  /** Only the first queue can be claimed from without a look at the others. */
  readonly #wantsNext = ({ queue }: Claim): boolean =>
    !this.#ending && queue === this.#settings.queues[0] && performance.now() < this.#checkAt
}

/** Runs `work` outside every request and transaction. */
export function apart<T>(driver: QueueDriver, work: () => T): T {
  return detached(() => (driver.outside ? driver.outside(work) : work()))
}
