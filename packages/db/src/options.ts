import { checkCount, checkFunction, checkOptionNames, checkSeconds } from '@onionkit/core/internal'
import { type PaginationOptions, paginationSettings } from './pagination/paginate.js'

export interface DbOptions {
  /** The most connections to a server. SQLite always has one. Default: 10. */
  poolSize?: number
  /** Seconds that a query waits for a connection that nobody gives back, or for a locked SQLite file. Default: 45. */
  waitTimeout?: number
  /** Seconds without a query after which a transaction begun by hand is rolled back. Default: 30. */
  idleTransactionTimeout?: number
  /** Defaults for `paginate()`, and where it learns of the current request. */
  pagination?: PaginationOptions
  /** Hears of what no caller can: a dropped connection, a forgotten transaction. Default: a process warning. */
  onError?: (error: Error) => void
}

export type Settings = ReturnType<typeof settingsFrom>

const LONGEST_TIMER = 2 ** 31 - 1
const milliseconds = (name: string, seconds: number) => Math.min(checkSeconds(name, seconds) * 1000, LONGEST_TIMER)

export function settingsFrom(options: DbOptions) {
  checkOptionNames('createDb()', options, [
    'poolSize',
    'waitTimeout',
    'idleTransactionTimeout',
    'pagination',
    'onError',
  ])
  const { poolSize = 10, waitTimeout = 45, idleTransactionTimeout = 30, onError = process.emitWarning } = options
  checkFunction('onError', onError)
  return {
    poolSize: checkCount('poolSize', poolSize),
    waitMs: milliseconds('waitTimeout', waitTimeout),
    idleMs: milliseconds('idleTransactionTimeout', idleTransactionTimeout),
    pagination: paginationSettings(options.pagination),
    report(error: Error): void {
      new Promise((resolve) => resolve(onError(error))).catch((failure) => process.emitWarning(String(failure)))
    },
  }
}
