import {
  type CompiledQuery,
  createQueryId,
  type DatabaseConnection,
  type Driver,
  type QueryResult,
  sql,
  type TransactionSettings,
} from 'kysely'
import { Scope } from './transactions/scope.js'
import type { Transactions } from './transactions/transactions.js'

/** What Kysely takes for a connection: the ambient transaction if there is one, and else a connection of its own. */
export class Channel implements DatabaseConnection {
  /** One that was opened through Kysely's own API. */
  transaction: Scope | undefined
  readonly #transactions: Transactions
  readonly #ambient: Scope | undefined
  #held: Scope | undefined

  constructor(transactions: Transactions) {
    this.#transactions = transactions
    this.#ambient = transactions.current()
  }

  async executeQuery<R>({ sql, parameters }: CompiledQuery): Promise<QueryResult<R>> {
    const within = this.transaction ?? this.#ambient
    if (within) return this.#once(within, sql, parameters)
    return (await this.#hold()).send(sql, parameters) as Promise<QueryResult<R>>
  }

  /** Reads all rows first, so that the loop over them is free to run queries of its own. */
  async *streamQuery<R>({ sql, parameters }: CompiledQuery): AsyncIterableIterator<QueryResult<R>> {
    yield await this.#once<R>(this.transaction ?? this.#ambient ?? this.#held, sql, parameters)
  }

  async begin(settings: TransactionSettings): Promise<void> {
    this.transaction = await Scope.begin(this.#transactions.pool, this.#ambient ?? (await this.#hold()), settings)
  }

  async end(how: 'commit' | 'rollback'): Promise<void> {
    const { transaction } = this
    this.transaction = undefined
    await transaction?.[how]()
  }

  release(): void {
    this.#held?.release()
  }

  async #hold(): Promise<Scope> {
    this.#held ??= await Scope.hold(this.#transactions.pool, undefined)
    return this.#held
  }

  async #once<R>(within: Scope | undefined, sql: string, parameters: readonly unknown[]): Promise<QueryResult<R>> {
    const scope = await Scope.hold(this.#transactions.pool, within)
    try {
      return (await scope.send(sql, parameters)) as QueryResult<R>
    } finally {
      scope.release()
    }
  }
}

export function kyselyDriver(transactions: Transactions): Driver {
  const onSavepoint =
    (command: string): NonNullable<Driver['savepoint']> =>
    async (channel, name, compile) => {
      await channel.executeQuery(compile(sql`${sql.raw(command)} ${sql.id(name)}`.toOperationNode(), createQueryId()))
    }
  return {
    init: async () => {},
    acquireConnection: async () => new Channel(transactions),
    beginTransaction: (channel: Channel, settings) => channel.begin(settings),
    commitTransaction: (channel: Channel) => channel.end('commit'),
    rollbackTransaction: (channel: Channel) => channel.end('rollback'),
    savepoint: onSavepoint('savepoint'),
    rollbackToSavepoint: onSavepoint('rollback to savepoint'),
    releaseSavepoint: onSavepoint('release savepoint'),
    releaseConnection: async (channel: Channel) => channel.release(),
    destroy: () => transactions.close(),
  }
}
