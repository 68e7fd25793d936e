import { checkCount, checkSeconds } from '@onionkit/core/internal'
import { timerMs, toDelayMs } from './checks.js'

/** Seconds before the next try: always the same, one for each try with the last repeated, or worked out. */
export type Backoff = number | readonly number[] | ((attempts: number, error: Error) => number)

/** A job's own settings come first, then those of its worker. */
export interface RetryOptions {
  /** How often a job is started at most. A throw, a timeout, a crash and a release each use one. 0 is no limit. Default: 3. */
  tries?: number | undefined
  /** Default: 1 s, doubled with each try, up to an hour. */
  backoff?: Backoff | undefined
  /** Seconds that one try may take. 0 is no limit. Default: 60. */
  timeout?: number | undefined
}

export function checkRetryOptions({ tries, backoff, timeout }: RetryOptions): RetryOptions {
  if (tries !== undefined && tries !== Infinity) checkCount('tries', tries, { min: 0 })
  if (timeout !== undefined && timeout !== Infinity) checkSeconds('timeout', timeout, { allowZero: true })
  if (backoff !== undefined && typeof backoff !== 'function') {
    const waits = Array.isArray(backoff) && backoff.length > 0 ? backoff : [backoff]
    for (const wait of waits) toDelayMs('backoff', checkSeconds('backoff', wait, { allowZero: true }))
  }
  return { tries, backoff, timeout }
}

export const limitMs = (timeout: number): number => timerMs((timeout || Infinity) * 1000)

export function backoffMs(backoff: Backoff | undefined, attempts: number, error: Error): number {
  if (backoff === undefined) return toDelayMs('backoff', Math.min(2 ** (attempts - 1), 3600))
  if (typeof backoff === 'function') return toDelayMs('backoff', backoff(attempts, error))
  const waits = [backoff].flat()
  return toDelayMs('backoff', waits[attempts - 1] ?? waits.at(-1))
}
