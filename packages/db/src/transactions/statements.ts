import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { type TransactionSettings, validateTransactionSettings } from 'kysely'
import { type Dialect, MAX_PARAMETERS } from '../engines/engine.js'
import { implicitCommit } from './errors.js'

const COMMITS_ON_MYSQL = /^\s*(?:alter|truncate|rename|lock|(?:create|drop)(?!\s+(?:or\s+replace\s+)?temporary))\s/i

export const savepoint = (depth: number) => `savepoint onionkit_${depth}`

export function beginStatements(dialect: Dialect, depth: number, settings: TransactionSettings): string[] {
  validateTransactionSettings(settings)
  const { isolationLevel, accessMode } = settings
  const modes = [isolationLevel && `isolation level ${isolationLevel}`, accessMode].filter(Boolean).join(', ')
  if (depth > 1 && modes) throw invalidOption('isolationLevel', 'left out in a nested transaction', modes)
  if (depth > 1) return [savepoint(depth)]
  // A plain BEGIN takes the write lock at the first write, and then fails at once if another process has written since.
  if (dialect === 'sqlite') return ['begin immediate']
  if (!modes) return ['begin']
  return dialect === 'mysql' ? [`set transaction ${modes}`, 'begin'] : [`begin ${modes}`]
}

export function checkStatement(dialect: Dialect, depth: number, sql: string, parameterCount: number): void {
  if (depth > 0 && dialect === 'mysql' && COMMITS_ON_MYSQL.test(sql)) throw implicitCommit()
  if (parameterCount <= MAX_PARAMETERS[dialect]) return
  const message = `A query has ${parameterCount} values, and this database takes ${MAX_PARAMETERS[dialect]}. Send it in parts.`
  throw new OnionkitError('E_INVALID_QUERY', message)
}
