import { setTimeout } from 'node:timers/promises'
import { loadPeer, rethrow } from '@onionkit/core/internal'
import type { PoolClient, QueryResult } from 'pg'
import type { Settings } from '../options.js'
import { transactionAborted } from '../transactions/errors.js'
import { type Connection, connectionLost, type Engine } from './engine.js'
import { postgresParsers, toPostgres } from './postgres-values.js'

const IN_FAILED_TRANSACTION = '25P02'
const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE'])
const LOCK_KEY = `hashtext('onionkit.migrations'), hashtext(coalesce(current_schema(), ''))`

function connectionTo(client: PoolClient): Connection {
  let lastError: unknown
  let broken = false

  function failed(error: { code?: string; severity?: string }): never {
    if (error.code === IN_FAILED_TRANSACTION) throw transactionAborted(lastError)
    lastError = error
    // The server's reason arrives before the socket closes; the pool would hand the connection out in between.
    if (error.code?.startsWith('57P') || error.severity === 'FATAL') broken = true
    throw error
  }

  return {
    async query(sql, parameters = []) {
      const values = await toPostgres(client, sql, parameters).catch(failed)
      const results: QueryResult | QueryResult[] = await client.query(sql, values).catch(failed)
      const { command, rowCount, rows } = [results].flat().at(-1) as QueryResult
      // After a failed statement, COMMIT succeeds, and says only by this tag that it rolled back.
      if (sql === 'commit' && command === 'ROLLBACK') throw transactionAborted(lastError)
      return WRITES.has(command) ? { rows, numAffectedRows: BigInt(rowCount ?? 0) } : { rows }
    },
    inTransaction: async () => !broken,
    release: (discard) => client.release(discard || broken),
  }
}

export async function postgresEngine(url: string, { poolSize, report }: Settings): Promise<Engine> {
  const { default: pg } = await loadPeer('pg', 'PostgreSQL', () => import('pg').catch(rethrow))
  const pool = new pg.Pool({
    connectionString: url,
    max: poolSize,
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    types: postgresParsers(pg.types),
  })
  // An error event that nobody hears ends the process. The pool hears those of idle clients only, and adds the
  // client, with its password, to the error.
  pool.on('error', () => {})
  pool.on('connect', (client) => client.on('error', ({ message }) => report(connectionLost(message))))
  const prepared = new WeakSet<PoolClient>()

  return {
    async connect() {
      const client = await pool.connect()
      if (!prepared.has(client)) {
        await client.query(`set time zone 'UTC'; set datestyle to iso`).catch((error) => {
          client.release(true)
          throw error
        })
        prepared.add(client)
      }
      return connectionTo(client)
    },
    async lock(run) {
      // A blocking wait would hold a snapshot, and deadlock with a CREATE INDEX CONCURRENTLY of the lock's holder.
      while (!(await run(`select pg_try_advisory_lock(${LOCK_KEY}) as locked`)).rows[0]?.locked) await setTimeout(100)
      return () => run(`select pg_advisory_unlock(${LOCK_KEY})`)
    },
    close: () => pool.end(),
  }
}
