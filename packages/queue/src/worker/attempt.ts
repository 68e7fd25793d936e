import type { AnyJob } from '../define-job.js'
import type { Claim } from '../driver.js'
import type { Emitter } from '../events.js'
import type { Job } from '../job.js'
import type { Connection } from '../options.js'
import { backoffMs, type RetryOptions } from '../policy.js'
import { readPayload } from '../stored/read-payload.js'
import { Call } from './call.js'
import { crashed, expired, releasedTooOften } from './errors.js'
import { RunningJob } from './running-job.js'

export type Verdict =
  | { event: 'processed' }
  | { event: 'released'; delayMs: number }
  | { event: 'retrying'; delayMs: number; error: Error }
  | { event: 'failed' | 'interrupted'; error: Error }

/** One try: what the job asks for while it runs, and what follows from the way it ends. */
export class Attempt {
  readonly claim: Claim
  readonly definition: AnyJob | undefined
  readonly job: Job
  /** Why the payload cannot be read. */
  readonly damage: Error | undefined
  readonly startedAt = performance.now()
  call = new Call()
  /** What the job has asked for. */
  releaseMs: number | undefined
  deleted = false
  failure: Error | undefined
  readonly #defaults: RetryOptions
  readonly #events: Emitter

  constructor(claim: Claim, definition: AnyJob | undefined, defaults: RetryOptions, connection: Connection) {
    this.claim = claim
    this.definition = definition
    this.#defaults = defaults
    this.#events = connection.events
    let data: unknown
    try {
      data = readPayload(claim.payload)
    } catch (error) {
      this.damage = error as Error
    }
    this.job = new RunningJob(this, data, defaults, connection)
  }

  /** Why this try may not start: earlier ones that never reported have used up all, or the time for retries is over. */
  refusal(): Error | undefined {
    const { attempts, name } = this.claim
    if (attempts <= 1 || this.#mayStart(attempts, 0)) return undefined
    return attempts > this.job.maxTries ? crashed(name) : expired(name)
  }

  verdict(): Verdict {
    const { interruption, error: thrown } = this.call
    if (interruption && interruption.kind !== 'timeout') return { event: 'interrupted', error: interruption.error }
    if (this.failure) return { event: 'failed', error: this.failure }
    const error = interruption?.error ?? thrown
    if (error) return this.deleted ? { event: 'failed', error } : this.afterError(error)
    if (this.deleted || this.releaseMs === undefined) return { event: 'processed' }
    if (this.#mayStart(this.claim.attempts + 1, this.releaseMs)) return { event: 'released', delayMs: this.releaseMs }
    return { event: 'failed', error: releasedTooOften(this.claim.name) }
  }

  afterError(error: Error): Verdict {
    const { attempts } = this.claim
    if (attempts >= this.job.maxTries) return { event: 'failed', error }
    const backoff = this.definition?.backoff ?? this.#defaults.backoff
    const delayMs =
      this.releaseMs ??
      this.#guarded(() => backoffMs(backoff, attempts, error)) ??
      backoffMs(undefined, attempts, error)
    return this.#mayStart(attempts + 1, delayMs) ? { event: 'retrying', delayMs, error } : { event: 'failed', error }
  }

  #mayStart(attempts: number, inMs: number): boolean {
    if (attempts > this.job.maxTries) return false
    const retryUntil = this.definition?.retryUntil
    return !retryUntil || Date.now() + inMs <= Number(this.#guarded(() => retryUntil(this.job.data as never)))
  }

  /** A user's callback that throws must not keep the outcome from being written. */
  #guarded<T>(callback: () => T): T | undefined {
    try {
      return callback()
    } catch (error) {
      this.#events.report(error)
      return undefined
    }
  }
}
