import { checkCount, checkFunction, checkSeconds, invalidOption } from '@onionkit/core/internal'

const LONGEST_TIMER = 2 ** 31 - 1
const LONGEST_DELAY = 100 * 365 * 86_400
const LONGEST_NAME = 190
const UNFIT_FOR_NAME = /^\s|\s$|[\p{Cc}\p{Cs}]/u

/** Seconds from now, or a moment. */
export type Delay = number | Date

/** Node fires a timer at once if its time does not fit 32 bits. */
export const timerMs = (ms: number): number => Math.min(Math.ceil(ms), LONGEST_TIMER)

/** SQL cannot hold a NUL or half a surrogate pair, and MySQL ignores spaces at the end. */
export function checkName(option: string, value: unknown): string {
  if (typeof value === 'string' && value && value.length <= LONGEST_NAME && !UNFIT_FOR_NAME.test(value)) return value
  const expected = `a name of 1 to ${LONGEST_NAME} characters, without control characters or spaces at its ends`
  throw invalidOption(option, expected, value)
}

export function toDelayMs(option: string, delay: unknown): number {
  const ms =
    delay instanceof Date ? Math.max(delay.getTime() - Date.now(), 0) : typeof delay === 'number' && delay * 1000
  if (ms === false || !(ms >= 0 && ms <= LONGEST_DELAY * 1000)) {
    throw invalidOption(option, 'a number of seconds from zero up, or a Date, within 100 years', delay)
  }
  // Clocks are read in whole milliseconds, rounded down. One more keeps a job from being early by a fraction.
  return ms === 0 ? 0 : Math.ceil(ms) + 1
}

export function checkHook<T>(option: string, value: T): T {
  return value === undefined ? value : checkFunction(option, value)
}

export interface DriverOptions {
  /** The most failures kept for each queue; the oldest go first. May be `Infinity`. Default: 10,000. */
  keepFailed?: number
}

export interface BackendOptions extends DriverOptions {
  /** Seconds after a worker's last sign of life at which its jobs pass to others. Default: 30. */
  lease?: number
  /** Seconds that a call waits for the backend before it rejects. Default: 5. */
  timeout?: number
}

export function backendSettings({ keepFailed = 10_000, lease = 30, timeout = 5 }: BackendOptions) {
  return {
    keepFailed: keepFailed === Infinity ? keepFailed : checkCount('keepFailed', keepFailed),
    leaseMs: timerMs(checkSeconds('lease', lease) * 1000),
    timeoutMs: timerMs(checkSeconds('timeout', timeout) * 1000),
  }
}

export type BackendSettings = ReturnType<typeof backendSettings>
