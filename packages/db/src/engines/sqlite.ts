import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { loadPeer, OnionkitError, rethrow } from '@onionkit/core/internal'
import type { DatabaseSyncInstance as Database } from '@photostructure/sqlite'
import type { QueryResult } from 'kysely'
import type { Settings } from '../options.js'
import type { Connection, Engine, Row } from './engine.js'
import { sqliteDecoder, toSqlite } from './sqlite-values.js'
import { decodeRows } from './values.js'

type Driver = Pick<typeof import('@photostructure/sqlite'), 'DatabaseSync'>

const SQLITE_BUSY = 5
const MAX_BLOCKING_MS = 20
const QUOTED_OR_COMMENT = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--.*|\/\*[\s\S]*?\*\//g

async function loadDriver(): Promise<Driver> {
  const builtIn = process.getBuiltinModule('node:sqlite') as
    | (Driver & { StatementSync: { prototype: object } })
    | undefined
  // Before Node 22.16 the built-in module does not tell the types of columns.
  if (builtIn && 'columns' in builtIn.StatementSync.prototype) return builtIn
  return loadPeer('@photostructure/sqlite', 'SQLite on this version of Node', () =>
    import('@photostructure/sqlite').catch(rethrow),
  ).catch(namingVersion)
}

/** The driver's later versions need Node 22, where it is hardly wanted. */
function namingVersion(error: OnionkitError): never {
  if (error.code !== 'E_PEER_MISSING') throw error
  throw new OnionkitError(error.code, error.message.replace(/npm install \S+/, '$&@1'), { cause: error.cause })
}

/** SQLite's own busy timeout would block the event loop, and with it a second connection that holds the lock. */
async function whenFree<T>(waitMs: number, attempt: () => T): Promise<T> {
  const deadline = performance.now() + waitMs
  for (let pause = 1; ; pause = Math.min(pause + 1, 20)) {
    try {
      return attempt()
    } catch (cause) {
      if (((cause as { errcode: number }).errcode & 0xff) !== SQLITE_BUSY) throw cause
      if (performance.now() > deadline) {
        const message = `Another connection kept the SQLite file locked for ${waitMs / 1000} s. Shorten its transaction, or raise "waitTimeout".`
        throw new OnionkitError('E_DB_BUSY', message, { cause })
      }
    }
    await setTimeout(1 + Math.random() * pause)
  }
}

/**
 * When a name is unknown, SQLite looks for a newer schema; if the file is locked just then, it says "no such table"
 * and not "busy". Reading the schema ourselves brings the lock to light.
 */
function prepare(database: Database, sql: string) {
  try {
    return database.prepare(sql)
  } catch {
    database.exec('select count(*) from sqlite_master')
    return database.prepare(sql)
  }
}

function execute(database: Database, sql: string, values: unknown[]): QueryResult<Row> {
  const statement = prepare(database, sql)
  statement.setReadBigInts(true)
  if (statement.columns().length === 0) {
    const { changes, lastInsertRowid } = statement.run(...values)
    return { rows: [], numAffectedRows: BigInt(changes), insertId: BigInt(lastInsertRowid) }
  }
  // The driver's rows have no prototype, unlike those of the servers.
  const rows = statement.all(...values).map((row) => ({ ...row }))
  // Asked afterwards: if another process has changed the table, running the statement has prepared it anew.
  const columns = statement.columns() as { name: string; type: string | null }[]
  return {
    rows: decodeRows(
      rows,
      columns.map(({ name, type }) => [name, sqliteDecoder(type)]),
    ),
  }
}

/** Preparing would take the first statement and drop the others without a word. */
const isScript = (sql: string) => sql.includes(';') && /;\s*[^\s;]/.test(sql.replace(QUOTED_OR_COMMENT, ' '))

function connectionTo(database: Database, waitMs: number): Connection {
  let lastPause = performance.now()
  return {
    async query(sql, parameters = []) {
      const values = parameters.map(toSqlite)
      // The driver is synchronous: without a pause, a loop of queries would keep timers and sockets waiting.
      if (performance.now() - lastPause > MAX_BLOCKING_MS) {
        await setImmediate()
        lastPause = performance.now()
      }
      if (!isScript(sql)) return whenFree(waitMs, () => execute(database, sql, values))
      if (values.length > 0) throw new OnionkitError('E_INVALID_QUERY', 'A query with values must be one statement.')
      database.exec(sql)
      return { rows: [] }
    },
    inTransaction: async () => database.isTransaction,
    release(discard) {
      if (discard && database.isOpen && database.isTransaction) database.exec('rollback')
    },
  }
}

export async function sqliteEngine(path: string, { waitMs }: Settings): Promise<Engine> {
  const { DatabaseSync } = await loadDriver()
  const inMemory = path === ':memory:'
  if (!inMemory) await mkdir(dirname(path), { recursive: true })

  async function open(file: string, setUp: string, patienceMs: number) {
    const database = new DatabaseSync(file)
    try {
      await whenFree(patienceMs, () => database.exec(`pragma busy_timeout = 0; ${setUp}`))
      return database
    } catch (error) {
      database.close()
      throw error
    }
  }

  const database = await open(path, 'pragma journal_mode = wal; pragma foreign_keys = on', waitMs)
  const connection = connectionTo(database, waitMs)
  return {
    connect: async () => connection,
    async lock() {
      // A lock on the database itself would end with each migration's transaction, so an empty file beside it is locked.
      const lock = inMemory ? undefined : await open(`${path}-lock`, 'begin immediate', Infinity)
      return async () => lock?.close()
    },
    async close() {
      try {
        // The npm driver keeps the file open, and so its log unmerged, until its statements are garbage collected.
        database.exec('pragma wal_checkpoint(passive)')
      } catch {
        // The log is still whole, and whoever opens the file next reads it.
      }
      database.close()
    },
  }
}
