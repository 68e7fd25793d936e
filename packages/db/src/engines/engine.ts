import { OnionkitError } from '@onionkit/core/internal'
import type { QueryResult } from 'kysely'

export type Dialect = 'sqlite' | 'postgres' | 'mysql'

/** One row, by column name. */
export type Row = Record<string, unknown>

export interface Connection {
  query(sql: string, parameters?: readonly unknown[]): Promise<QueryResult<Row>>
  /** Asked after a failure: some errors make the database roll back the whole transaction by itself. */
  inTransaction(): Promise<boolean>
  /** Gives the connection back; with `discard`, it is in doubt and must not be used again as it is. */
  release(discard: boolean): void
}

/** All that differs between the drivers. */
export interface Engine {
  connect(): Promise<Connection>
  /** Waits for the migration lock, which a crash frees too, and gives the function that frees it. */
  lock(run: Connection['query']): Promise<() => Promise<unknown>>
  close(): Promise<void>
}

export const MAX_PARAMETERS: Record<Dialect, number> = { sqlite: 32_766, postgres: 65_535, mysql: 65_535 }

export const connectionLost = (reason: string) =>
  new OnionkitError('E_DB_UNAVAILABLE', `A database connection was lost, and will be replaced: ${reason}`)
