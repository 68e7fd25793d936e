import type { Delay } from './checks.js'

/** One try of a job, as its handler and the events see it. */
export interface Job {
  /** The same in every try. */
  readonly id: string
  readonly name: string
  readonly queue: string
  readonly connection: string
  readonly data: unknown
  /** The payload as it is stored. */
  readonly rawBody: string
  /** `Infinity` when there is no limit. */
  readonly maxTries: number
  /** Seconds that this try may take; 0 when there is no limit. */
  readonly timeout: number
  /** Aborts at the time limit, at the end of a stopping worker's grace period, and when the lease is lost. */
  readonly signal: AbortSignal

  /** The number of this try, from 1. */
  attempts(): number
  /** When the handler ends, puts the job back to run again. That uses up this try. */
  release(delay?: Delay): void
  /** When the handler ends, removes the job. Returning does that too, so this only overrules `release` and retries. */
  delete(): void
  /** When the handler ends, fails the job for good, whatever tries it has left. */
  fail(error?: unknown): void
  /** Stores a number or any small payload for `queue.find()`, and emits `progress`. A dead backend does not make it reject. */
  progress(value: unknown): Promise<void>

  isReleased(): boolean
  isDeleted(): boolean
  isDeletedOrReleased(): boolean
  hasFailed(): boolean
}
