import { setImmediate } from 'node:timers/promises'
import type { BackendSettings } from '../checks.js'
import type { Claim, Claimed, NewJob, Outcome, QueueDriver, QueueStatus, Settled, StoredJob } from '../driver.js'

export interface Entry extends StoredJob {
  /** Delayed jobs are kept as waiting ones whose time has not come. */
  state: 'waiting' | 'running' | 'failed'
  dueAt: number
  key: string | undefined
  token: string | undefined
}

const UNTRIED = { attempts: 0, progress: undefined, failure: undefined, failedAt: undefined, token: undefined }

const shown = (entry: Entry): StoredJob => ({
  ...entry,
  state: entry.state === 'waiting' && entry.dueAt > Date.now() ? 'delayed' : entry.state,
})

/** Holds jobs in the process until a worker claims them. */
export class MemoryDriver implements QueueDriver {
  readonly leaseMs: number
  readonly local = true
  protected readonly unfinished = new Map<string, Entry>()
  readonly #failed = new Map<string, Entry>()
  readonly #keys = new Map<string | undefined, string>()
  readonly #watchers = new Set<() => void>()
  readonly #keepFailed: number
  #restartMark: string | undefined

  constructor({ leaseMs, keepFailed }: BackendSettings) {
    this.leaseMs = leaseMs
    this.#keepFailed = keepFailed
  }

  async push(jobs: NewJob[]): Promise<string[]> {
    const added: { entry: Entry; delayed: boolean }[] = []
    const ids = jobs.map(({ delayMs, ...job }) => {
      const holder = this.#keys.get(job.key)
      if (holder) return holder
      if (job.key) this.#keys.set(job.key, job.id)
      const entry: Entry = { ...job, ...UNTRIED, state: 'waiting', dueAt: Date.now() + delayMs }
      this.unfinished.set(job.id, entry)
      added.push({ entry, delayed: delayMs > 0 })
      return job.id
    })
    for (const { entry, delayed } of added) await this.offer(entry, delayed)
    return ids
  }

  async claim(queue: string, count: number): Promise<Claimed> {
    // Without a pause, a worker would keep timers and sockets waiting for as long as there are jobs.
    await setImmediate()
    const now = Date.now()
    const waiting = [...this.unfinished.values()]
      .filter((entry) => entry.queue === queue && entry.state === 'waiting')
      .sort((a, b) => a.dueAt - b.dueAt)
    const due = waiting.slice(0, count).filter(({ dueAt }) => dueAt <= now)
    return { claims: due.map((entry) => this.take(entry)), nextInMs: (waiting[due.length]?.dueAt ?? Infinity) - now }
  }

  async renew(claim: Claim): Promise<boolean> {
    return this.#held(claim) !== undefined
  }

  async settle(claim: Claim, outcome: Outcome): Promise<Settled> {
    const entry = this.#held(claim)
    if (!entry) return { held: false }
    entry.token = undefined
    if (outcome.type === 'complete' || outcome.type === 'fail') {
      this.unfinished.delete(entry.id)
      this.#keys.delete(entry.key)
      if (outcome.type === 'fail') this.#keep(entry, outcome.failure)
    } else {
      entry.state = 'waiting'
      entry.dueAt = outcome.type === 'release' ? Date.now() + outcome.delayMs : 0
      if (outcome.type === 'giveBack') entry.attempts--
      void this.offer(entry)
    }
    return { held: true }
  }

  async progress(claim: Claim, json: string): Promise<void> {
    const entry = this.#held(claim)
    if (entry) entry.progress = json
  }

  watch(_queues: readonly string[], wake: () => void) {
    this.#watchers.add(wake)
    return { close: () => void this.#watchers.delete(wake) }
  }

  async find(id: string): Promise<StoredJob | undefined> {
    const entry = this.unfinished.get(id) ?? this.#failed.get(id)
    return entry && shown(entry)
  }

  async status(only?: string): Promise<QueueStatus[]> {
    const counts = new Map<string, QueueStatus>()
    for (const { queue, state } of [...this.unfinished.values(), ...this.#failed.values()].map(shown)) {
      const status = counts.get(queue) ?? { queue, waiting: 0, delayed: 0, running: 0, failed: 0 }
      status[state]++
      if (queue === (only ?? queue)) counts.set(queue, status)
    }
    return [...counts.values()]
  }

  async failed(queue: string | undefined): Promise<StoredJob[]> {
    return [...this.#failed.values()].filter((entry) => entry.queue === (queue ?? entry.queue))
  }

  async retry(ids?: string[]): Promise<number> {
    const fresh = { ...UNTRIED, state: 'waiting', dueAt: Date.now(), key: undefined } as const
    const entries = this.#removeFailed(ids).map((entry) => ({ ...entry, ...fresh }))
    for (const entry of entries) this.unfinished.set(entry.id, entry)
    for (const entry of entries) await this.offer(entry)
    return entries.length
  }

  async forget(ids?: string[]): Promise<number> {
    return this.#removeFailed(ids).length
  }

  async restartMark(): Promise<string | undefined> {
    return this.#restartMark
  }

  async setRestartMark(mark: string): Promise<void> {
    this.#restartMark = mark
  }

  async close(): Promise<void> {}

  /** Called when a job has come to wait. */
  protected async offer(_entry: Entry, _delayed = false): Promise<void> {
    for (const wake of this.#watchers) wake()
  }

  protected take(entry: Entry): Claim {
    const { id, queue, name, payload } = entry
    entry.state = 'running'
    entry.token = crypto.randomUUID()
    return { id, queue, name, payload, attempts: ++entry.attempts, token: entry.token }
  }

  #held({ id, token }: Claim): Entry | undefined {
    const entry = this.unfinished.get(id)
    return entry?.token === token ? entry : undefined
  }

  #keep(entry: Entry, failure: string): void {
    this.#failed.set(entry.id, Object.assign(entry, { state: 'failed', failure, failedAt: Date.now() }))
    if (this.#failed.size <= this.#keepFailed) return
    const ofQueue = [...this.#failed.values()].filter(({ queue }) => queue === entry.queue)
    for (const { id } of ofQueue.slice(0, -this.#keepFailed)) this.#failed.delete(id)
  }

  #removeFailed(ids = [...this.#failed.keys()]): Entry[] {
    const entries = ids.flatMap((id) => this.#failed.get(id) ?? [])
    for (const { id } of entries) this.#failed.delete(id)
    return entries
  }
}
