import type { AnyJob } from '../define-job.js'
import { SyncDriver } from '../memory/sync-driver.js'
import type { Connection } from '../options.js'
import { DEFAULT_GRACE, graceMs, type WorkOptions, workSettings } from './options.js'
import { Runner } from './runner.js'
import { RunningWorker, type Worker } from './worker.js'

/** All that runs jobs for one connection: its workers and, on the sync driver, the queue itself. */
export class Crew {
  readonly #connection: Connection
  readonly #workers = new Set<RunningWorker>()
  /** On the sync driver: the jobs whose code came with a push, and what runs them when no worker serves their queue. */
  readonly #pushed = new Map<string, AnyJob>()
  readonly #own: Runner | undefined
  #stopped = false

  constructor(connection: Connection) {
    this.#connection = connection
    const { driver, events } = connection
    if (!(driver instanceof SyncDriver)) return
    this.#own = new Runner(connection, { find: this.#find, defaults: {}, inline: true })
    driver.host = { runnerFor: (job) => this.#runnerFor(job), report: events.report }
  }

  learn(job: AnyJob | string): void {
    if (this.#own && typeof job !== 'string') this.#pushed.set(job.name, job)
  }

  async start(options: WorkOptions): Promise<Worker> {
    const settings = workSettings(options, this.#connection)
    const worker = new RunningWorker(this.#connection, settings, { find: this.#find, inline: this.#own !== undefined })
    this.#workers.add(worker)
    void worker.stopped.then(() => this.#workers.delete(worker))
    await worker.started
    return worker
  }

  /** On the sync driver, the jobs of `pushes` that are under way still run. */
  async stop(pushes: Promise<unknown>): Promise<void> {
    await Promise.all([...this.#workers].map((worker) => worker.stop()))
    await this.#own?.drain(graceMs(DEFAULT_GRACE), pushes)
    this.#stopped = true
  }

  readonly #find = (name: string): AnyJob | undefined => this.#pushed.get(name) ?? this.#connection.jobs.get(name)

  #runnerFor({ name, queue }: { name: string; queue: string }): Runner | undefined {
    const worker = [...this.#workers].find(({ reason, settings }) => !reason && settings.queues.includes(queue))
    if (worker) return worker.runner
    return this.#find(name) && !this.#stopped && !this.#own?.finished ? this.#own : undefined
  }
}
