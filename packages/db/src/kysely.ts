import {
  Kysely,
  MysqlAdapter,
  MysqlIntrospector,
  MysqlQueryCompiler,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  type TransactionBuilder,
} from 'kysely'
import { type Channel, kyselyDriver } from './kysely-driver.js'
import type { Transactions } from './transactions/transactions.js'

const PARTS = {
  sqlite: [SqliteAdapter, SqliteQueryCompiler, SqliteIntrospector],
  postgres: [PostgresAdapter, PostgresQueryCompiler, PostgresIntrospector],
  mysql: [MysqlAdapter, MysqlQueryCompiler, MysqlIntrospector],
} as const

/** Makes Kysely's own transactions ambient too. On SQLite, `db.table()` inside one would otherwise wait for it. */
function ambient<Schema>(builder: TransactionBuilder<Schema>, transactions: Transactions): TransactionBuilder<Schema> {
  const wrapper: Pick<TransactionBuilder<Schema>, keyof TransactionBuilder<Schema>> = {
    setAccessMode: (mode) => ambient(builder.setAccessMode(mode), transactions),
    setIsolationLevel: (level) => ambient(builder.setIsolationLevel(level), transactions),
    execute: (work) =>
      builder.execute(async (trx) => {
        const scope = await trx.getExecutor().provideConnection(async (channel) => (channel as Channel).transaction)
        return transactions.within(scope, () => work(trx))
      }),
  }
  return wrapper as TransactionBuilder<Schema>
}

export function createKysely<Schema>(transactions: Transactions): Kysely<Schema> {
  const [Adapter, Compiler, Introspector] = PARTS[transactions.pool.dialect]
  const kysely = new Kysely<Schema>({
    dialect: {
      createDriver: () => kyselyDriver(transactions),
      createAdapter: () => new Adapter(),
      createQueryCompiler: () => new Compiler(),
      createIntrospector: (db) => new Introspector(db),
    },
  })
  const transaction = kysely.transaction.bind(kysely)
  kysely.transaction = () => ambient(transaction(), transactions)
  return kysely
}
