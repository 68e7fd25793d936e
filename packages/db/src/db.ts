import { checkFunction } from '@onionkit/core/internal'
import { type Kysely, type SchemaModule, type Selectable, sql } from 'kysely'
import { type ColumnTypes, columnTypes } from './column-types.js'
import { parseAddress } from './engines/address.js'
import type { Dialect, Row } from './engines/engine.js'
import { Pool } from './engines/pool.js'
import { createKysely } from './kysely.js'
import { type DbOptions, settingsFrom } from './options.js'
import { Query } from './query/query.js'
import type { Source } from './query/state.js'
import { unguarded } from './transactions/guard.js'
import { Transactions } from './transactions/transactions.js'

/** The schema of a database whose tables have not been given types. */
export type AnySchema = Record<string, Row>

export interface TransactionOptions {
  /** For an outermost transaction. SQLite is always serializable. Default: the server's. */
  isolationLevel?: 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable'
}

/** A transaction begun by hand. Its calls run in that transaction, wherever they are made. */
export type Transaction<Schema = AnySchema> = Pick<
  Db<Schema>,
  'table' | 'kysely' | 'transaction' | 'commit' | 'rollback'
>

/** The key of what migrations need from a database, and users do not. */
export const INTERNALS: unique symbol = Symbol.for('onionkit.db.internals')

/** A database. The constructor does not connect; the first query does. `createDb` connects at once. */
export class Db<Schema = AnySchema> {
  /** The full query builder. Its queries join the ambient transaction. */
  readonly kysely: Kysely<Schema>
  readonly dialect: Dialect
  readonly #transactions: Transactions
  readonly #source: Source
  #prohibited = false

  constructor(url: string, options?: DbOptions)
  constructor(target: string | Transactions, options: DbOptions = {}) {
    const transactions =
      target instanceof Transactions ? target : new Transactions(new Pool(parseAddress(target), settingsFrom(options)))
    this.#transactions = transactions
    this.dialect = transactions.pool.dialect
    this.kysely = createKysely(transactions)
    this.#source = {
      dialect: this.dialect,
      pagination: transactions.pool.settings.pagination,
      execute: (query) => query.execute(this.kysely),
      atomically: (work) => transactions.run(work),
      transaction() {
        const scope = transactions.current()
        return scope?.depth ? scope : undefined
      },
    }
  }

  /** Kysely's builder for tables, indexes and views. */
  get schema(): SchemaModule {
    return this.kysely.schema
  }

  get types(): ColumnTypes {
    return columnTypes(this.dialect)
  }

  /** Whether a query made here and now would run in a transaction. */
  get inTransaction(): boolean {
    return this.#source.transaction() !== undefined
  }

  get [INTERNALS]() {
    const transactions = this.#transactions
    return { prohibited: this.#prohibited, exclusively: <T>(work: () => Promise<T>) => transactions.exclusively(work) }
  }

  /** Starts a query on `users`, `users as u` or `schema.users`. */
  table<Name extends keyof Schema & string>(name: Name): Query<Selectable<Schema[Name]>>
  table<R extends object = Row>(name: string): Query<R>
  table(name: string): unknown {
    return Query.from(this.#source, name)
  }

  /**
   * Commits when `work` returns and rolls back when it throws. Covers every query that `work` makes through this
   * database, however deep, and none made elsewhere. Inside another transaction it is a savepoint.
   */
  async transaction<T>(work: (db: this) => T, options?: TransactionOptions): Promise<Awaited<T>> {
    checkFunction('work', work)
    return await this.#transactions.run(() => work(this), options)
  }

  /**
   * Begins a transaction that covers the code after `await db.beginTransaction()` in the same function, with all
   * that it calls, up to `commit()` or `rollback()`. Other code can join through the handle.
   */
  beginTransaction(options: TransactionOptions = {}): Promise<Transaction<Schema>> {
    return this.#transactions.begin(options, (bound) => new Db<Schema>(bound as never))
  }

  commit(): Promise<void> {
    return this.#transactions.end('commit')
  }

  rollback(): Promise<void> {
    return this.#transactions.end('rollback')
  }

  /**
   * Runs `work`, and all that it starts, outside the ambient transaction and the request's `transactionGuard()`.
   * On SQLite its queries wait until that transaction ends, so do not await them inside it.
   */
  outsideTransaction<T>(work: () => T): T {
    return unguarded(() => this.#transactions.within(undefined, work))
  }

  /** Makes the migrator refuse `fresh`, `refresh`, `reset` and `wipe`. */
  prohibitDestructiveCommands(prohibit = true): void {
    this.#prohibited = Boolean(prohibit)
  }

  /** Lets running queries and transactions finish, rolls back those begun by hand, and disconnects. */
  close(): Promise<void> {
    return this.#transactions.close()
  }
}

/** Opens `sqlite::memory:`, `sqlite:PATH`, `postgres://…` or `mysql://…`, and rejects if that fails. */
export async function createDb<Schema = AnySchema>(url: string, options?: DbOptions): Promise<Db<Schema>> {
  const db = new Db<Schema>(url, options)
  try {
    await sql`select 1`.execute(db.kysely)
    return db
  } catch (error) {
    await db.close()
    throw error
  }
}
