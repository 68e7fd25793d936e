import { type Delay, toDelayMs } from '../checks.js'
import type { Job } from '../job.js'
import type { Connection } from '../options.js'
import type { RetryOptions } from '../policy.js'
import { toError } from '../stored/failure.js'
import { writePayload } from '../stored/write-payload.js'
import type { Attempt } from './attempt.js'

/** What a handler sees of an attempt. Its methods are fields, so that they can be destructured. */
export class RunningJob implements Job {
  readonly id: string
  readonly name: string
  readonly queue: string
  readonly connection: string
  readonly data: unknown
  readonly rawBody: string
  readonly maxTries: number
  readonly timeout: number
  readonly #attempt: Attempt
  readonly #connection: Connection
  #reported: Promise<void> | undefined

  constructor(attempt: Attempt, data: unknown, defaults: RetryOptions, connection: Connection) {
    const { claim, definition } = attempt
    const timeout = definition?.timeout ?? defaults.timeout ?? 60
    this.id = claim.id
    this.name = claim.name
    this.queue = claim.queue
    this.connection = connection.name
    this.data = data
    this.rawBody = claim.payload
    this.maxTries = (definition?.tries ?? (definition?.retryUntil ? 0 : defaults.tries) ?? 3) || Infinity
    this.timeout = timeout === Infinity ? 0 : timeout
    this.#attempt = attempt
    this.#connection = connection
  }

  get signal(): AbortSignal {
    return this.#attempt.call.signal
  }

  readonly attempts = () => this.#attempt.claim.attempts
  readonly isReleased = () => this.#attempt.releaseMs !== undefined
  readonly isDeleted = () => this.#attempt.deleted
  readonly isDeletedOrReleased = () => this.isDeleted() || this.isReleased()
  readonly hasFailed = () => this.#attempt.failure !== undefined

  readonly release = (delay: Delay = 0) => {
    this.#attempt.releaseMs = toDelayMs('delay', delay)
  }

  readonly delete = () => {
    this.#attempt.deleted = true
  }

  readonly fail = (error: unknown = `The job "${this.name}" called fail().`) => {
    this.#attempt.failure = toError(error)
  }

  readonly progress = (progress: unknown): Promise<void> => {
    const { call, claim } = this.#attempt
    const { driver, events, maxPayload } = this.#connection
    const json = writePayload(this.name, progress, maxPayload)
    if (call.ended) return Promise.resolve()
    events.emit('progress', { job: this, progress })
    // In turn, so that calls that are not awaited cannot overtake each other.
    this.#reported = (this.#reported ?? Promise.resolve())
      .then(() => (call.ended ? undefined : driver.progress(claim, json)))
      .catch(events.report)
    return this.#reported
  }
}
