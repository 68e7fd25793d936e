import { OnionkitError } from '@onionkit/core/internal'
import { type Db, type Dialect, sql } from '@onionkit/db'

type Executor = Db['kysely']
export type Fragment<Row = unknown> = ReturnType<typeof sql<Row>>

/** Milliseconds on the database's clock. Fixed within a statement, so that an index can be searched with it. */
const NOW: Record<Dialect, string> = {
  sqlite: `cast(round(unixepoch('subsec') * 1000) as integer)`,
  postgres: 'floor(extract(epoch from statement_timestamp()) * 1000)::bigint',
  mysql: 'cast(unix_timestamp(now(3)) * 1000 as signed)',
}

/**
 * `available_at` is when a worker may take the row: the end of a delay, or of a lease. It is null for a failure.
 * So one index finds the next job, however many others wait or are delayed.
 */
const columns = (id: string, longText: string) => `
  id ${id} not null primary key,
  queue varchar(190) not null,
  name varchar(190) not null,
  payload ${longText} not null,
  state varchar(10) not null default 'waiting',
  attempts integer not null default 0,
  available_at bigint,
  token varchar(36),
  unique_key varchar(64),
  progress ${longText},
  failure ${longText},
  failed_at bigint`

const SIGNAL_COLUMNS = 'name varchar(32) not null primary key, mark varchar(64) not null'

/** The jobs table comes last, or in one transaction with the rest, so that whoever sees it can use all. */
function definition(dialect: Dialect, table: string): string[] {
  if (dialect === 'mysql') {
    const options = 'engine = InnoDB character set utf8mb4 collate utf8mb4_bin'
    const indexes = 'index due (queue, available_at, id), index failures (queue, failed_at), unique (unique_key)'
    return [
      `create table if not exists \`${table}_signals\` (${SIGNAL_COLUMNS}) ${options}`,
      `create table if not exists \`${table}\` (${columns('varchar(64)', 'longtext')}, ${indexes}) ${options}`,
    ]
  }
  return [
    `create table if not exists "${table}_signals" (${SIGNAL_COLUMNS})`,
    `create table "${table}" (${columns(dialect === 'postgres' ? 'varchar(64) collate "C"' : 'varchar(64)', 'text')})`,
    `create index "${table}_due" on "${table}" (queue, available_at, id)`,
    `create index "${table}_failures" on "${table}" (queue, failed_at, id) where failed_at is not null`,
    `create unique index "${table}_keys" on "${table}" (unique_key) where unique_key is not null`,
  ]
}

/** The jobs table: its names in SQL, and its making. */
export class Table {
  readonly db: Db
  readonly jobs: Fragment
  /** For an update by id. MySQL would rather scan a small table, and so wait for the locks on other rows. */
  readonly byId: Fragment
  readonly signals: Fragment
  readonly now: Fragment
  /** Whether the tables are known to be there. */
  ready = false
  readonly #name: string
  #making: Promise<void> | undefined

  constructor(db: Db, name: string) {
    this.db = db
    this.#name = name
    this.jobs = sql.id(name)
    this.byId = db.dialect === 'mysql' ? sql`${this.jobs} force index (primary)` : this.jobs
    this.signals = sql.id(`${name}_signals`)
    this.now = sql.raw(NOW[db.dialect])
  }

  async rows<Row>(query: Fragment<Row>): Promise<Row[]> {
    return (await query.execute(this.db.kysely)).rows
  }

  /** Says how many rows the statement matched. */
  async change(query: Fragment): Promise<number> {
    return Number((await query.execute(this.db.kysely)).numAffectedRows)
  }

  async ensure(): Promise<void> {
    const { db } = this
    if (db.inTransaction) {
      // SQLite has no second connection, and its DDL is undone with the transaction: so nothing is remembered.
      if (db.dialect === 'sqlite') return db.transaction(() => this.#makeIfMissing(db.kysely))
      // Asked here, because transactions like this one may hold all of the pool.
      this.ready = await this.#exists(db.kysely)
      if (this.ready) return
    }
    await this.prepare()
  }

  /** Makes the tables on a connection of its own, since MySQL would commit the caller's transaction. */
  prepare(): Promise<void> {
    const { db } = this
    const make = async (connection: Executor) => {
      if (db.dialect === 'mysql') await this.#makeIfMissing(connection)
      else if (!(await this.#exists(connection))) await connection.transaction().execute((trx) => this.#makeAlone(trx))
      this.ready = true
    }
    this.#making ??= db
      .outsideTransaction(() => db.kysely.connection().execute(make))
      .finally(() => {
        this.#making = undefined
      })
    return this.#making
  }

  /** PostgreSQL's "if not exists" fails when two run it at once. A SQLite transaction is alone anyway. */
  async #makeAlone(trx: Executor): Promise<void> {
    if (this.db.dialect === 'postgres') {
      await sql`select pg_advisory_xact_lock(hashtext('onionkit.queue'), hashtext(${this.#name}))`.execute(trx)
    }
    await this.#makeIfMissing(trx)
  }

  async #makeIfMissing(on: Executor): Promise<void> {
    if (await this.#exists(on)) return
    for (const statement of definition(this.db.dialect, this.#name)) await sql.raw(statement).execute(on)
  }

  /** Asks the catalogue, since a query that fails would spoil a PostgreSQL transaction. */
  async #exists(on: Executor): Promise<boolean> {
    const name = this.#name
    const query = {
      sqlite: sql`select name from pragma_table_info(${name})`,
      postgres: sql`select attname as name from pg_attribute join pg_class on pg_class.oid = attrelid
        where relname = ${name} and pg_table_is_visible(pg_class.oid)`,
      mysql: sql`select column_name as name from information_schema.columns
        where table_schema = database() and table_name = ${name}`,
    }[this.db.dialect] as Fragment<{ name: string }>
    const { rows } = await query.execute(on)
    if (rows.length === 0) return false
    if (rows.some((column) => column.name === 'unique_key')) return true
    const message = `The table "${name}" exists, but is not this queue's; it may be think-queue's. Give databaseDriver() another "table".`
    throw new OnionkitError('E_QUEUE_TABLE', message)
  }
}
