import { checkCount, checkOptionNames, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { checkName, type Delay } from './checks.js'
import { Connections } from './connections.js'
import type { NewJob, QueueDriver, QueueStatus } from './driver.js'
import type { Listener, QueueEvents } from './events.js'
import {
  type BulkEntry,
  bulkPushes,
  type JobOrName,
  newJob,
  type Push,
  type PushArguments,
  type PushOptions,
  pushOptions,
} from './new-jobs.js'
import type { Connection, QueueOptions } from './options.js'
import { type FailedJob, type JobRecord, toRecord } from './stored/job-record.js'
import { Crew } from './worker/crew.js'
import type { WorkOptions } from './worker/options.js'
import type { Worker } from './worker/worker.js'

export interface FailedOptions {
  /** Default: all queues. */
  queue?: string
  /** Default: all that are kept. */
  limit?: number
}

/** Anything else that is given as an id names no job, and need not reach the backend. */
const isId = (id: string) => /^[\w-]{1,64}$/.test(id)

function checkIds(given: unknown): string[] {
  const ids = [given].flat()
  if (ids.every((id) => typeof id === 'string')) return [...new Set(ids)].filter(isId)
  throw invalidOption('ids', 'the id of a job, or a list of them', given)
}

/** Pushes jobs to one connection, starts its workers, and looks after its failures. Made by `createQueue`. */
export class Queue {
  readonly #connection: Connection
  readonly #connections: Connections<Queue>
  readonly #crew: Crew
  readonly #pushes = new Set<Promise<unknown>>()
  #closing: Promise<void> | undefined
  #closed = false

  constructor(connection: Connection, connections: Connections<Queue>) {
    this.#connection = connection
    this.#connections = connections
    this.#crew = new Crew(connection)
    connection.driver.attach?.()
  }

  /** Resolves with the job's id once it is stored. */
  push<Data>(job: JobOrName<Data>, ...rest: PushArguments<NoInfer<Data>>): Promise<string> {
    return this.#pushOne(job, rest)
  }

  /** Pushes a job that does not run before this many seconds have passed, or before this moment. */
  later<Data>(delay: Delay, job: JobOrName<Data>, ...rest: PushArguments<NoInfer<Data>>): Promise<string> {
    return this.#pushOne(job, rest, { delay: delay ?? Number.NaN })
  }

  pushOn<Data>(queue: string, job: JobOrName<Data>, ...rest: PushArguments<NoInfer<Data>>): Promise<string> {
    return this.#pushOne(job, rest, { queue })
  }

  laterOn<Data>(
    queue: string,
    delay: Delay,
    job: JobOrName<Data>,
    ...rest: PushArguments<NoInfer<Data>>
  ): Promise<string> {
    return this.#pushOne(job, rest, { queue, delay: delay ?? Number.NaN })
  }

  /** Pushes one job for each payload. If any is refused, none is pushed. */
  bulk<Data>(job: JobOrName<Data>, payloads: Iterable<NoInfer<Data>>, options?: PushOptions | string): Promise<string[]>
  /** Pushes different jobs, each with its own payload and options. */
  bulk<List extends unknown[]>(
    entries: { [Index in keyof List]: BulkEntry<List[Index]> },
    options?: PushOptions | string,
  ): Promise<string[]>
  /** Pushes different jobs with one payload. */
  bulk<Data>(jobs: readonly JobOrName<Data>[], ...rest: PushArguments<NoInfer<Data>>): Promise<string[]>
  async bulk(first: unknown, second?: unknown, third?: unknown): Promise<string[]> {
    return this.#push(bulkPushes(first, second, third))
  }

  /** Starts a worker. It starts even if the backend is down, and waits for it. */
  async work(options: WorkOptions = {}): Promise<Worker> {
    if (this.#closing) throw closed()
    return this.#crew.start(options)
  }

  /** Listens to all workers of this queue and of its other connections. Gives the function that stops listening. */
  on<Name extends keyof QueueEvents>(event: Name, listener: Listener<Name>): () => void {
    return this.#connection.events.on(event, listener)
  }

  /** The queue on one of the `connections`; without a name, on the default one. */
  connection(name?: string): Queue {
    if (this.#closed) throw closed()
    return this.#connections.get(name)
  }

  /** Counts the waiting, delayed and running jobs of one queue, the default one if none is named. */
  async size(queue: string = this.#connection.queue): Promise<number> {
    const [status] = await this.#driver().status(checkName('queue', queue))
    return status ? status.waiting + status.delayed + status.running : 0
  }

  /** Counts for each queue that has jobs, by name. */
  async status(): Promise<QueueStatus[]> {
    const all = await this.#driver().status()
    return all
      .filter(({ waiting, delayed, running, failed }) => waiting + delayed + running + failed > 0)
      .sort((a, b) => (a.queue < b.queue ? -1 : 1))
  }

  /** The state and progress of a job; undefined once it has completed. */
  async find(id: string): Promise<JobRecord | undefined> {
    const stored = checkIds(id).length === 1 ? await this.#driver().find(id) : undefined
    return stored && toRecord(stored, this.#connection.name)
  }

  /** The jobs that have failed for good, newest first. */
  async failed(options: FailedOptions | string = {}): Promise<FailedJob[]> {
    const given = typeof options === 'string' ? { queue: options } : options
    checkOptionNames('failed()', given, ['queue', 'limit'])
    const queue = given.queue === undefined ? undefined : checkName('queue', given.queue)
    const limit = checkCount('limit', given.limit ?? 2 ** 31 - 1)
    return (await this.#driver().failed(queue, limit))
      .sort((a, b) => (b.failedAt ?? 0) - (a.failedAt ?? 0) || (a.id < b.id ? 1 : -1))
      .slice(0, limit)
      .map((stored) => toRecord(stored, this.#connection.name) as FailedJob)
  }

  /** Puts failed jobs, or `all` of them, back with all their tries. Says how many there were. */
  async retry(ids: string | readonly string[]): Promise<number> {
    const list = checkIds(ids)
    return list.length === 0 ? 0 : this.#driver().retry(list.includes('all') ? undefined : list)
  }

  /** Deletes failed jobs. Says how many there were. */
  async forget(ids: string | readonly string[]): Promise<number> {
    const list = checkIds(ids)
    return list.length === 0 ? 0 : this.#driver().forget(list)
  }

  /** Deletes all failed jobs. Says how many there were. */
  async flush(): Promise<number> {
    return this.#driver().forget()
  }

  /** Makes every worker now running on this backend, on any machine, stop after its current jobs. */
  async restart(): Promise<void> {
    await this.#driver().setRestartMark(crypto.randomUUID())
  }

  /** Creates the database driver's tables if they are missing. False for a driver that has none. */
  async createTable(): Promise<boolean> {
    const driver = this.#driver()
    await driver.createTable?.()
    return driver.createTable !== undefined
  }

  /** Stops the workers and disconnects. The default connection closes the others too. A `db` stays open. */
  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  /** Where checked jobs leave the queue. */
  protected store(jobs: NewJob[]): Promise<string[]> {
    return this.#driver().push(jobs)
  }

  async #close(): Promise<void> {
    const others = this.#connections.closedBy(this)
    // All workers end before any driver does, since a job may push to another connection.
    await Promise.all([this, ...others].map((queue) => queue.#crew.stop(Promise.allSettled(queue.#pushes))))
    this.#closed = true
    await Promise.allSettled(this.#pushes)
    await Promise.all([this.#connection.driver.close(), ...this.#connections.closedBy(this).map((q) => q.close())])
  }

  #driver(): QueueDriver {
    if (this.#closed) throw closed()
    return this.#connection.driver
  }

  async #pushOne(job: Push['job'], [data, options]: unknown[], fixed?: PushOptions): Promise<string> {
    const [id] = await this.#push([{ ...pushOptions(options), ...fixed, job, data }])
    return id as string
  }

  async #push(pushes: Push[]): Promise<string[]> {
    const { queue, maxPayload } = this.#connection
    const jobs = pushes.map((push) => newJob(push, queue, maxPayload))
    if (jobs.length === 0) return []
    for (const { job } of pushes) this.#crew.learn(job)
    const storing = this.store(jobs)
    this.#pushes.add(storing)
    try {
      return await storing
    } finally {
      this.#pushes.delete(storing)
    }
  }
}

const closed = () => new OnionkitError('E_QUEUE_CLOSED', 'The queue was closed, and takes no more calls.')

/** A queue. Without a driver, jobs run in this process as they are pushed. */
export function createQueue(options: QueueOptions = {}): Queue {
  return new Connections<Queue>(options, (connection, all) => new Queue(connection, all)).get()
}
