import { AsyncLocalStorage } from 'node:async_hooks'
import { checkOptionNames, OnionkitError } from '@onionkit/core/internal'
import { backendSettings, type DriverOptions, timerMs } from '../checks.js'
import { detached } from '../detached.js'
import type { Claim, QueueDriver } from '../driver.js'
import { type Entry, MemoryDriver } from './memory-driver.js'

/** The queue that a sync driver belongs to. */
export interface Host {
  /** What runs this job, if its code is known. */
  runnerFor(job: { name: string; queue: string }): { run(claim: Claim): Promise<unknown> } | undefined
  report(error: Error): void
}

/** Runs each job when it is due, without waiting for a worker. */
export class SyncDriver extends MemoryDriver {
  host: Host | undefined
  readonly #timers = new Set<NodeJS.Timeout>()
  /** The jobs that the push under way has yet to finish. */
  readonly #turn = new AsyncLocalStorage<Set<Entry>>()

  override async close(): Promise<void> {
    for (const timer of this.#timers) clearTimeout(timer)
    this.#turn.disable()
    const { size } = this.unfinished
    this.unfinished.clear()
    if (size === 0) return
    const message = `The sync queue was closed with ${size} unfinished job(s), which are lost. The database and Redis drivers keep theirs.`
    this.host?.report(new OnionkitError('E_JOBS_DROPPED', message))
  }

  /**
   * Resolves when the job, and those that it pushes, have ended or must wait. They run after it and not inside it,
   * where they would use up its time.
   */
  protected override async offer(first: Entry, delayed = false): Promise<void> {
    // Not left to the clock, by which a short delay may have passed already on a busy machine.
    if (delayed) return this.#offerLater(first)
    const outer = this.#turn.getStore()
    if (outer?.size) return void outer.add(first)
    const entries = new Set([first])
    await this.#turn.run(entries, async () => {
      for (const entry of entries) {
        await this.#runWhileDue(entry)
        entries.delete(entry)
      }
    })
  }

  async #runWhileDue(entry: Entry): Promise<void> {
    while (entry.state === 'waiting' && this.unfinished.has(entry.id)) {
      if (entry.dueAt > Date.now()) return this.#offerLater(entry)
      const runner = this.host?.runnerFor(entry)
      if (!runner) return super.offer(entry)
      await runner.run(this.take(entry))
    }
  }

  #offerLater(entry: Entry): void {
    const offer = () => {
      this.#timers.delete(timer)
      void this.offer(entry)
    }
    const timer = detached(() => setTimeout(offer, timerMs(entry.dueAt - Date.now())))
    this.#timers.add(timer)
  }
}

/** The default driver, for development: jobs run in this process, and are lost with it. */
export function syncDriver(options: DriverOptions = {}): QueueDriver {
  checkOptionNames('syncDriver()', options, ['keepFailed'])
  return new SyncDriver(backendSettings(options))
}
