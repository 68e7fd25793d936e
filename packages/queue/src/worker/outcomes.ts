import { setTimeout } from 'node:timers/promises'
import type { Claim, Outcome, QueueDriver, Settled } from '../driver.js'
import { failureOutcome } from '../stored/failure.js'
import type { Verdict } from './attempt.js'

const RETRY_PAUSE_MS = 200
/** How long a stopping worker goes on trying. After that, the job runs again when its lease ends. */
const STOPPING_PATIENCE_MS = 5000

export function outcomeOf(verdict: Verdict, attempts: number): Outcome {
  if ('delayMs' in verdict) return { type: 'release', delayMs: verdict.delayMs }
  if (verdict.event === 'failed') return failureOutcome(verdict.error, attempts)
  return { type: verdict.event === 'processed' ? 'complete' : 'giveBack' }
}

/** Writes outcomes, for as long as it takes the backend to come back. */
export class Outcomes {
  state: 'working' | 'stopping' | 'outOfTime' = 'working'
  readonly #driver: QueueDriver
  readonly #report: (error: unknown) => void

  constructor(driver: QueueDriver, report: (error: unknown) => void) {
    this.#driver = driver
    this.#report = report
  }

  /** Never rejects. */
  write(claim: Claim, outcome: Outcome, takeNext = false): Promise<Settled> {
    return this.#driver.settle(claim, outcome, takeNext).catch((error) => this.#persist(claim, outcome, error))
  }

  async #persist(claim: Claim, outcome: Outcome, firstError: unknown): Promise<Settled> {
    this.#report(firstError)
    let lastWorking = performance.now()
    while (this.state !== 'outOfTime' && performance.now() - lastWorking < STOPPING_PATIENCE_MS) {
      await setTimeout(RETRY_PAUSE_MS)
      try {
        const { held } = await this.#driver.settle(claim, outcome)
        // An earlier write may have landed with its answer lost. Only `failed` must be sure, and the drivers are.
        return { held: held || outcome.type !== 'fail' }
      } catch (error) {
        this.#report(error)
      }
      if (this.state === 'working') lastWorking = performance.now()
    }
    return { held: false }
  }
}
