import { setImmediate } from 'node:timers/promises'
import { invalidOption, isClass } from '@onionkit/core/internal'
import type { AnyJob, JobHandler } from '../define-job.js'
import type { Claim } from '../driver.js'
import type { Connection } from '../options.js'
import { limitMs, type RetryOptions } from '../policy.js'
import { Attempt, type Verdict } from './attempt.js'
import { Call } from './call.js'
import * as errors from './errors.js'
import { Leases } from './leases.js'
import { Outcomes, outcomeOf } from './outcomes.js'
import type { Orphan, SupervisorLink } from './supervisor-link.js'

export interface RunnerSettings {
  find(name: string): AnyJob | undefined
  defaults: RetryOptions
  supervisor?: SupervisorLink | undefined
  onAbandoned?(): void
  /** Whether jobs run within their pushes, as on the sync driver. */
  inline: boolean
}

interface Ending {
  /** The tries to record with a failure, if this one does not count. */
  attempts?: number | undefined
  takeNext?: boolean | undefined
}

const QUIET_MS = 30_000

/** Takes claimed jobs through one try each. */
export class Runner {
  readonly #connection: Connection
  readonly #settings: RunnerSettings
  readonly #leases: Leases
  readonly #outcomes: Outcomes
  readonly #active = new Set<Attempt>()
  readonly #whenEmpty: (() => void)[] = []
  #lastOutage = { message: '', at: 0 }

  constructor(connection: Connection, settings: RunnerSettings) {
    this.#connection = connection
    this.#settings = settings
    this.#leases = new Leases(connection.driver, this.reportOutage)
    this.#outcomes = new Outcomes(connection.driver, this.reportOutage)
  }

  /** Whether a grace period has run out. */
  get finished(): boolean {
    return this.#outcomes.state === 'outOfTime'
  }

  /** A backend that is down gives the same error several times a second. */
  readonly reportOutage = (error: unknown): void => {
    const { message } = error as Error
    if (message === this.#lastOutage.message && performance.now() - this.#lastOutage.at < QUIET_MS) return
    this.#lastOutage = { message, at: performance.now() }
    this.#connection.events.report(error)
  }

  /** Never rejects. May give another claim, if `wantsNext` said yes. */
  async run(claim: Claim, wantsNext?: (claim: Claim) => boolean): Promise<Claim | undefined> {
    const attempt = this.#attempt(claim)
    this.#active.add(attempt)
    try {
      if (!attempt.definition) return await this.#refuse(attempt, errors.unknownJob(claim.name))
      if (attempt.damage) return await this.#refuse(attempt, attempt.damage)
      const refusal = attempt.refusal()
      if (refusal) return await this.#refuse(attempt, refusal, claim.attempts - 1)
      await this.#handle(attempt)
      const verdict = attempt.verdict()
      return await this.#conclude(attempt, verdict, { takeNext: verdict.event === 'processed' && wantsNext?.(claim) })
    } catch (error) {
      this.#connection.events.report(error)
      return undefined
    } finally {
      this.#active.delete(attempt)
      if (this.#active.size === 0) for (const resolve of this.#whenEmpty.splice(0)) resolve()
    }
  }

  async giveBack(claim: Claim): Promise<undefined> {
    await this.#outcomes.write(claim, { type: 'giveBack' })
  }

  /** Settles a job of the worker that the supervisor killed, so that it need not wait for its lease to end. */
  async adopt({ claim, overran }: Orphan): Promise<void> {
    if (!overran) return this.giveBack(claim)
    const stored = await this.#connection.driver.find(claim.id).catch(this.reportOutage)
    if (!stored) return
    const attempt = this.#attempt({ ...claim, payload: stored.payload })
    await this.#conclude(attempt, attempt.afterError(errors.timedOut(claim.name, attempt.job.timeout)))
  }

  /** Resolves when no job runs. Those still running after the grace period are aborted and given back. */
  async drain(graceMs: number, pushes?: Promise<unknown>): Promise<void> {
    if (!this.finished) this.#outcomes.state = 'stopping'
    const timer = setTimeout(() => {
      this.#outcomes.state = 'outOfTime'
      for (const { call, claim } of this.#active)
        call.interrupt({ kind: 'giveBack', error: errors.stopped(claim.name) })
    }, graceMs)
    await pushes
    if (this.#active.size > 0) await new Promise<void>((resolve) => this.#whenEmpty.push(resolve))
    clearTimeout(timer)
  }

  #attempt(claim: Claim): Attempt {
    return new Attempt(claim, this.#settings.find(claim.name), this.#settings.defaults, this.#connection)
  }

  #refuse(attempt: Attempt, error: Error, attempts?: number): Promise<Claim | undefined> {
    return this.#conclude(attempt, { event: 'failed', error }, { attempts })
  }

  async #conclude(attempt: Attempt, verdict: Verdict, { attempts, takeNext }: Ending = {}): Promise<Claim | undefined> {
    const { claim } = attempt
    const { held, next } = await this.#outcomes.write(claim, outcomeOf(verdict, attempts ?? claim.attempts), takeNext)
    if (held && verdict.event === 'failed') await this.#failed(attempt, verdict.error)
    this.#announce(attempt, held ? verdict : { event: 'interrupted', error: errors.leaseLost(claim.name) })
    return next
  }

  async #handle(attempt: Attempt): Promise<void> {
    const { job } = attempt
    this.#leases.add(attempt)
    this.#connection.events.emit('processing', { job })
    await this.#call(attempt, (handler) => handler.handle(job.data, job))
    this.#leases.delete(attempt)
  }

  async #failed(attempt: Attempt, error: Error): Promise<void> {
    const { definition, damage, job } = attempt
    const { events } = this.#connection
    attempt.failure = error
    let heard = events.hears('failed')
    if (definition && !damage && (isClass(definition.handler) || definition.handler.failed)) {
      attempt.call = new Call()
      await this.#call(attempt, (handler) => {
        heard ||= handler.failed !== undefined
        return handler.failed?.(job.data, error, job)
      })
      const problem = attempt.call.interruption?.error ?? attempt.call.error
      if (problem) events.report(problem)
    }
    // In development, a failure that goes unheard looks like a job that never ran.
    if (this.#settings.inline && !heard) events.report(errors.failedUnheard(job.name, error))
  }

  async #call(attempt: Attempt, use: (handler: JobHandler) => unknown): Promise<void> {
    const { call, job } = attempt
    const { supervisor, onAbandoned, inline } = this.#settings
    // A chain of jobs that push each other would keep timers and sockets waiting.
    if (inline) await setImmediate()
    if (supervisor) await supervisor.started(attempt)
    const timeoutError = () => errors.timedOut(job.name, job.timeout)
    await call.run(() => this.#inScope(attempt, use), limitMs(job.timeout), timeoutError)
    supervisor?.ended(attempt)
    if (!call.abandoned) return
    this.#connection.events.report(errors.abandoned(job.name))
    onAbandoned?.()
  }

  async #inScope({ definition, job }: Attempt, use: (handler: JobHandler) => unknown): Promise<void> {
    const { make, scope } = this.#connection
    const given = (definition as AnyJob).handler
    const run = async () => {
      const handler = (isClass(given) ? await make(given) : given) as JobHandler
      if (typeof handler?.handle !== 'function') throw invalidOption('handle', 'a method of the job', handler?.handle)
      await use(handler)
    }
    if (!scope) return run()
    let running: Promise<void> | undefined
    await scope(() => {
      running = run()
      running.catch(() => {})
      return running
    }, job)
    // Whatever the scope does with it, the job's own end decides.
    await (running ?? Promise.reject(errors.scopeSkipped()))
  }

  #announce({ job, startedAt }: Attempt, verdict: Verdict): void {
    const { events } = this.#connection
    if (!events.hears(verdict.event)) return
    const duration = (performance.now() - startedAt) / 1000
    const delay = 'delayMs' in verdict && { delay: Math.max(verdict.delayMs - 1, 0) / 1000 }
    events.emit(verdict.event, { job, duration, ...delay, ...('error' in verdict && { error: verdict.error }) })
  }
}
