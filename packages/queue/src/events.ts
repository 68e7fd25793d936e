import { checkFunction, invalidOption, isThenable } from '@onionkit/core/internal'
import type { Job } from './job.js'
import { toError } from './stored/failure.js'

export type StopReason = 'stop' | 'signal' | 'once' | 'memory' | 'restart' | 'stuck'

export interface Stopped {
  reason: StopReason
  /** What the process should exit with: 12 for memory, as think-queue does, and otherwise 0. */
  exitCode: number
}

/** Each try ends in one of `processed`, `released`, `retrying`, `failed` and `interrupted`. Times are seconds. */
export interface QueueEvents {
  processing: { job: Job }
  progress: { job: Job; progress: unknown }
  processed: { job: Job; duration: number }
  released: { job: Job; duration: number; delay: number }
  retrying: { job: Job; duration: number; delay: number; error: Error }
  failed: { job: Job; duration: number; error: Error }
  /** The worker stopped or lost its lease, and the job is left to another. */
  interrupted: { job: Job; duration: number; error: Error }
  stopping: Stopped
}

export type Listener<Name extends keyof QueueEvents> = (event: QueueEvents[Name]) => unknown

const NAMES = ['processing', 'progress', 'processed', 'released', 'retrying', 'failed', 'interrupted', 'stopping']

/** Unlike with Node's EventEmitter, a listener that throws or rejects disturbs neither the job nor other listeners. */
export class Emitter {
  readonly #listeners = new Map<string, Set<(event: never) => unknown>>()
  readonly #onError: (error: Error) => unknown
  readonly #parent: Emitter | undefined

  constructor(onError: (error: Error) => unknown, parent?: Emitter) {
    this.#onError = onError
    this.#parent = parent
  }

  /** An emitter whose events reach this one too. */
  child(): Emitter {
    return new Emitter(this.#onError, this)
  }

  on<Name extends keyof QueueEvents>(name: Name, listener: Listener<Name>): () => void {
    if (!NAMES.includes(name)) throw invalidOption('event', `one of ${NAMES.join(', ')}`, name)
    checkFunction('listener', listener)
    const listeners = this.#listeners.get(name) ?? new Set()
    this.#listeners.set(name, listeners.add(listener))
    return () => void listeners.delete(listener)
  }

  hears(name: keyof QueueEvents): boolean {
    return Boolean(this.#listeners.get(name)?.size || this.#parent?.hears(name))
  }

  emit<Name extends keyof QueueEvents>(name: Name, event: QueueEvents[Name]): void {
    for (const listener of this.#listeners.get(name) ?? []) {
      try {
        const result = listener(event as never)
        if (isThenable(result)) result.then(undefined, this.report)
      } catch (error) {
        this.report(error)
      }
    }
    this.#parent?.emit(name, event)
  }

  readonly report = (error: unknown): void => {
    new Promise((resolve) => resolve(this.#onError(toError(error)))).catch((failure) => {
      process.emitWarning(toError(failure))
    })
  }
}
