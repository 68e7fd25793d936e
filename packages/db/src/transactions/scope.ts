import type { QueryResult, TransactionSettings } from 'kysely'
import type { Connection, Row } from '../engines/engine.js'
import type { Pool } from '../engines/pool.js'
import { Turns } from '../engines/turns.js'
import { transactionAborted, transactionEnded, transactionLeftOpen } from './errors.js'
import { beginStatements, checkStatement, savepoint } from './statements.js'

/** A connection, as the scopes on it share it. */
interface Line {
  connection: Connection
  /** Settles when all that was sent has been answered. */
  last: Promise<unknown>
  pending: number
  lastUsed: number
}

const ignore = () => {}

/**
 * The sole use of a connection: a plain hold, a transaction, or a savepoint. A scope inside another keeps the
 * outer one's turn until it ends, so that a savepoint's rollback never undoes the work of a sibling.
 */
export class Scope {
  readonly parent: Scope | undefined
  /** How many transactions are open here: 1 in a transaction, more in savepoints. */
  readonly depth: number
  state: 'open' | 'committed' | 'rolledBack' = 'open'
  byHand = false
  /** Why nothing more can run here, when the reason is not the user's own commit or rollback. */
  failure: Error | undefined
  readonly #pool: Pool
  readonly #line: Line
  readonly #turns: Turns
  #child: Scope | undefined
  #ending: Promise<void> | undefined

  private constructor(pool: Pool, parent: Scope | undefined, line: Line, deeper: number) {
    this.parent = parent
    this.depth = (parent?.depth ?? 0) + deeper
    this.#pool = pool
    this.#line = line
    this.#turns = new Turns(1, pool.settings.waitMs)
    if (parent) parent.#child = this
  }

  /** Waits for a turn in `within`, or, if that has been committed meanwhile, in what is around it. */
  static async hold(pool: Pool, within: Scope | undefined, deeper = 0): Promise<Scope> {
    for (let scope = within; scope; scope = scope.parent) {
      if (scope.state === 'committed') continue
      scope.#check()
      await scope.#turns.take()
      if (scope.state === 'open') return new Scope(pool, scope, scope.#line, deeper)
      scope.#turns.give()
      if (scope.state === 'rolledBack') scope.#check()
    }
    const line = { connection: await pool.acquire(), last: Promise.resolve(), pending: 0, lastUsed: 0 }
    return new Scope(pool, undefined, line, deeper)
  }

  static async begin(pool: Pool, within: Scope | undefined, settings: TransactionSettings): Promise<Scope> {
    const scope = await Scope.hold(pool, within, 1)
    try {
      for (const sql of beginStatements(pool.dialect, scope.depth, settings)) await scope.send(sql)
      return scope
    } catch (error) {
      scope.release(true)
      throw error
    }
  }

  /** What has become of the writes made here. Those of a savepoint share the fate of the transaction around it. */
  get outcome(): Scope['state'] {
    const outer = this.parent?.depth ? this.parent.outcome : 'committed'
    return outer === 'rolledBack' || this.state === 'committed' ? outer : this.state
  }

  /** Milliseconds since the connection last did anything. */
  get idleMs(): number {
    return this.#line.pending > 0 ? 0 : performance.now() - this.#line.lastUsed
  }

  /** Runs a statement without waiting for a turn: for whoever made this scope. */
  async send(sql: string, parameters: readonly unknown[] = []): Promise<QueryResult<Row>> {
    checkStatement(this.#pool.dialect, this.depth, sql, parameters.length)
    return this.#inOrder(async (connection) => {
      this.#check()
      try {
        return await connection.query(sql, parameters)
      } catch (error) {
        // After a deadlock, say, later statements would be saved one by one.
        if (this.depth > 0 && !(await connection.inTransaction())) this.#abort(error)
        throw error
      }
    })
  }

  /** Ends a plain hold. */
  release(discard = false): void {
    if (this.state === 'open') this.state = 'committed'
    if (!this.parent) {
      // A hold that ends before what is inside it may leave a transaction open.
      this.#pool.release(this.#line.connection, discard || (this.depth === 0 && this.#child !== undefined))
      return
    }
    this.parent.#child = undefined
    this.parent.#turns.give()
  }

  /** Waits for the queries and nested transactions that have been started. If it fails, all is rolled back. */
  commit(): Promise<void> {
    if (this.#ending) return Promise.reject(this.failure ?? transactionEnded())
    this.#ending = this.#commit()
    return this.#ending
  }

  /** Waits only for the statement on the wire; whatever else was started is refused. Never fails. */
  rollback(): Promise<void> {
    this.#ending ??= this.#rollback()
    return this.#ending.catch(ignore)
  }

  async #commit(): Promise<void> {
    let hasTurn = false
    try {
      if (this.#child?.byHand) throw transactionLeftOpen()
      await this.#turns.take()
      hasTurn = true
      await this.send(this.depth > 1 ? `release ${savepoint(this.depth)}` : 'commit')
    } catch (error) {
      await this.#rollback()
      throw error
    } finally {
      if (this.state === 'open') this.release()
      if (hasTurn) this.#turns.give()
    }
  }

  async #rollback(): Promise<void> {
    this.state = 'rolledBack'
    let failed = false
    await this.#inOrder(async (connection) => {
      // Once an outer scope has ended, the connection may be somebody else's.
      if (Scope.#refusal(this.parent)) return undefined
      if (this.depth === 1) return connection.query('rollback')
      await connection.query(`rollback to ${savepoint(this.depth)}`)
      return connection.query(`release ${savepoint(this.depth)}`)
    }).catch((error) => {
      failed = true
      if (this.depth > 1) this.#abort(error)
    })
    this.release(failed)
  }

  #inOrder<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const line = this.#line
    const done = () => {
      line.pending--
      line.lastUsed = performance.now()
    }
    const result = line.pending++ === 0 ? work(line.connection) : line.last.then(() => work(line.connection))
    line.last = result.then(done, done)
    return result
  }

  #abort(cause: unknown): void {
    if (this.parent && this.parent.depth > 0) this.parent.#abort(cause)
    else this.failure ??= transactionAborted(cause)
  }

  static #refusal(scope: Scope | undefined): Error | undefined {
    if (!scope) return undefined
    return scope.failure ?? (scope.state === 'open' ? Scope.#refusal(scope.parent) : transactionEnded())
  }

  #check(): void {
    const refusal = Scope.#refusal(this)
    if (refusal) throw refusal
  }
}
