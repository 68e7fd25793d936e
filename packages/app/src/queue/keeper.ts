import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import {
  type AnyJob,
  createQueue,
  type FakeQueue,
  fakeQueue,
  type Queue,
  type QueueOptions,
  type WorkOptions,
} from '@onionkit/queue'
import type { Application } from '../application.js'
import { inOwnScope } from '../lifetimes.js'
import { queueConfig } from './config.js'
import { relayEvents } from './events.js'

/** Opens the queue at its first real use, so that registering jobs and faking touch no backend. */
export class Keeper {
  readonly #app: Application
  readonly #config: ReturnType<typeof queueConfig>
  readonly #jobs = new Map<string, AnyJob>()
  readonly #listening = new Set<Promise<unknown>>()
  readonly #made: Queue[] = []
  #real: Queue | undefined
  #closed = false
  faked: FakeQueue | undefined

  constructor(app: Application) {
    this.#app = app
    this.#config = queueConfig(app)
    this.register(this.#config.jobs)
  }

  get current(): Queue {
    if (this.faked) return this.faked
    this.#real ??= this.#open()
    return this.#real
  }

  register(...jobs: (AnyJob | readonly AnyJob[])[]): void {
    for (const job of jobs.flat()) {
      if (!job?.handler) throw invalidOption('jobs', 'what defineJob() returns', job)
      if ((this.#jobs.get(job.name) ?? job) !== job)
        throw invalidOption('jobs', 'free of two jobs with one name', job.name)
      this.#jobs.set(job.name, job)
    }
  }

  registered(): AnyJob[] {
    return [...this.#jobs.values()]
  }

  /** Jobs may have been registered since the queue was opened. */
  async work(options: WorkOptions = {}) {
    const jobs = options.jobs ?? (this.#jobs.size > 0 ? this.registered() : undefined)
    return this.current.work({ ...options, jobs })
  }

  fake() {
    const fake = this.#adopt(fakeQueue(this.#options()))
    this.faked = fake
    const restore = () => {
      if (this.faked === fake) this.faked = undefined
    }
    return Object.assign(fake, { restore })
  }

  /** Stops the workers, and waits for their jobs and listeners. */
  async close(): Promise<void> {
    this.#closed = true
    await this.finish()
  }

  /** As `close`, but a later push opens the queue again, so that a service can still push while it closes. */
  async finish(): Promise<void> {
    await Promise.all(this.#made.map((queue) => queue.close()))
    if (!this.#closed) this.#real = undefined
    while (this.#listening.size > 0) await Promise.all(this.#listening)
  }

  #open(): Queue {
    if (this.#closed) throw new OnionkitError('E_QUEUE_CLOSED', 'The queue was closed, and takes no more calls.')
    const { first, drivers, isSync } = this.#config
    const app = this.#app
    const queue = this.#adopt(createQueue({ ...this.#options(), connection: first, connections: drivers }))
    // On sync there is no worker to print a failure, and it would look like a job that never ran.
    queue.on('failed', ({ job, error }) => {
      if (isSync(job.connection) && !app.event.hasListener('JobFailed'))
        app.report(error, `The job "${job.name}" failed.`)
    })
    return queue
  }

  #adopt<Q extends Queue>(queue: Q): Q {
    this.#made.push(queue)
    relayEvents(this.#app, queue, this.#listening)
    return queue
  }

  #options(): QueueOptions {
    const app = this.#app
    return {
      ...this.#config.shared,
      jobs: this.registered(),
      scope: (run) => inOwnScope(app, run),
      make: (type) => app.makeAsync(type as new () => object, [], true),
      onError: (error) => app.report(error),
    }
  }
}
