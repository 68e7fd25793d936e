import { checkOptionNames, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { type Db, sql } from '@onionkit/db'
import { type BackendOptions, type BackendSettings, backendSettings, timerMs } from '../checks.js'
import { type Deadline, unavailable, withDeadline } from '../deadline.js'
import type { Claim, Claimed, NewJob, Outcome, QueueDriver, Settled } from '../driver.js'
import { Claims } from './claims.js'
import { insertJobs } from './insert.js'
import { Neighbours } from './neighbours.js'
import { changeFailed, countJobs, deletion, findJob, listFailed, trimFailed } from './records.js'
import { type Fragment, Table } from './table.js'

export interface DatabaseDriverOptions extends BackendOptions {
  /** The jobs table. A second, small one has this name with `_signals` added. Default: `jobs`. */
  table?: string
}

const BACKEND = 'the database'
const MOST_RERUNS = 5

const codeOf = (error: unknown) => String((error as { code?: unknown }).code)
const isDeadlock = (error: unknown) => ['40P01', 'ER_LOCK_DEADLOCK'].includes(codeOf(error))
const isTableGone = (error: unknown) =>
  ['42P01', 'ER_NO_SUCH_TABLE'].includes(codeOf(error)) || /^no such table/.test((error as Error).message)

class DatabaseDriver implements QueueDriver {
  readonly leaseMs: number
  readonly local: boolean
  readonly #db: Db
  readonly #table: Table
  readonly #claims: Claims
  readonly #neighbours: Neighbours
  readonly #settings: BackendSettings
  /** On SQLite, a worker's query waits behind every transaction of the process, which is no fault. */
  readonly #workerTimeoutMs: number

  constructor(db: Db, table: string, settings: BackendSettings) {
    this.leaseMs = settings.leaseMs
    this.local = db.dialect === 'sqlite'
    this.#db = db
    this.#table = new Table(db, table)
    this.#claims = new Claims(this.#table, settings.leaseMs)
    this.#neighbours = Neighbours.of(db)
    this.#settings = settings
    this.#workerTimeoutMs = this.local ? timerMs(Infinity) : settings.timeoutMs
  }

  /** Early, while the pool has a connection to spare. If it fails, the first call tries again and says why. */
  attach(): void {
    this.#table.prepare().catch(() => {})
  }

  outside<T>(work: () => T): T {
    return this.#db.inTransaction ? this.#db.outsideTransaction(work) : work()
  }

  createTable(): Promise<void> {
    return this.#run(() => this.#table.ensure())
  }

  async push(jobs: NewJob[]): Promise<string[]> {
    const ids = await this.#run((deadline) => insertJobs(this.#table, jobs, deadline))
    this.#neighbours.wake(this.#db.inTransaction, new Set(jobs.map(({ queue }) => queue)))
    return ids
  }

  claim(queue: string, count: number): Promise<Claimed> {
    return this.#run(async (deadline) => {
      const { claims, nextInMs = Infinity } = await this.#claims.claim(queue, count)
      if (deadline.passed) await Promise.all(claims.map((claim) => this.settle(claim, { type: 'giveBack' })))
      return { claims, nextInMs: Math.min(nextInMs, this.#neighbours.nextLookMs) }
    }, this.#workerTimeoutMs)
  }

  renew(claim: Claim): Promise<boolean> {
    const changes = sql`state = 'running', available_at = ${this.#table.now} + ${this.leaseMs}`
    return this.#run(() => this.#update(claim, changes), this.#workerTimeoutMs)
  }

  async settle(claim: Claim, outcome: Outcome): Promise<Settled> {
    return { held: await this.#run(() => this.#settle(claim, outcome), this.#workerTimeoutMs) }
  }

  async progress(claim: Claim, json: string): Promise<void> {
    const write = () => this.#run(() => this.#update(claim, sql`progress = ${json}`))
    // In a job's own transaction, the write would lock the row against the renewal of its lease.
    await (this.local ? write() : this.outside(write))
  }

  watch(queues: readonly string[], wake: () => void) {
    return this.#neighbours.watch(queues, wake)
  }

  find(id: string) {
    return this.#run(() => findJob(this.#table, id))
  }

  status(queue?: string) {
    return this.#run(() => countJobs(this.#table, queue))
  }

  failed(queue: string | undefined, limit: number) {
    return this.#run(() => listFailed(this.#table, queue, limit))
  }

  async retry(ids?: string[]): Promise<number> {
    const { byId, now } = this.#table
    const statement = sql`update ${byId} set state = 'waiting', attempts = 0, available_at = ${now},
      token = null, progress = null, failure = null, failed_at = null`
    const count = await this.#run((deadline) => changeFailed(this.#table, statement, ids, deadline))
    this.#neighbours.wake(this.#db.inTransaction)
    return count
  }

  forget(ids?: string[]): Promise<number> {
    return this.#run((deadline) => changeFailed(this.#table, deletion(this.#table), ids, deadline))
  }

  async restartMark(): Promise<string | undefined> {
    const query = sql<{ mark: string }>`select mark from ${this.#table.signals} where name = 'restart'`
    return (await this.#run(() => this.#table.rows(query), this.#workerTimeoutMs))[0]?.mark
  }

  async setRestartMark(mark: string): Promise<void> {
    const orElse = this.#db.dialect === 'mysql' ? sql`on duplicate key update` : sql`on conflict (name) do update set`
    const statement = sql`insert into ${this.#table.signals} values ('restart', ${mark}) ${orElse} mark = ${mark}`
    await this.#run(() => this.#table.change(statement))
  }

  /** The database belongs to whoever opened it. */
  async close(): Promise<void> {}

  async #settle(claim: Claim, outcome: Outcome): Promise<boolean> {
    const table = this.#table
    const mine = sql`where id = ${claim.id} and token = ${claim.token}`
    if (outcome.type === 'complete') return (await table.change(sql`delete from ${table.jobs} ${mine}`)) > 0
    if (outcome.type === 'fail') {
      // The token stays, so that a repeat after a lost answer matches again.
      const count = await table.change(sql`update ${table.jobs} set state = 'failed', available_at = null,
        unique_key = null, failure = ${outcome.failure}, failed_at = ${table.now} ${mine}`)
      await trimFailed(table, claim.queue, this.#settings.keepFailed)
      return count > 0
    }
    const when = outcome.type === 'release' ? sql`${table.now} + ${outcome.delayMs}` : sql`0, attempts = attempts - 1`
    const held = await this.#update(claim, sql`state = 'waiting', token = null, available_at = ${when}`)
    if (outcome.type === 'giveBack') this.#claims.reset()
    this.#neighbours.wake(false, new Set([claim.queue]))
    return held
  }

  async #update({ id, token }: Claim, changes: Fragment): Promise<boolean> {
    const where = sql`where id = ${id} and token = ${token} and state <> 'failed'`
    return (await this.#table.change(sql`update ${this.#table.jobs} set ${changes} ${where}`)) > 0
  }

  #run<T>(task: (deadline: Deadline) => Promise<T>, timeoutMs = this.#settings.timeoutMs): Promise<T> {
    return withDeadline(BACKEND, timeoutMs, async (deadline) => {
      for (let reruns = 0; ; reruns++) {
        try {
          if (!this.#table.ready) await this.#table.ensure()
          return await task(deadline)
        } catch (error) {
          // `migrate:fresh` drops the table under a running process. A deadlock ends the caller's transaction too.
          if (isTableGone(error)) this.#table.ready = false
          const mayPass = isTableGone(error) || (isDeadlock(error) && !this.#db.inTransaction)
          if (mayPass && reruns < MOST_RERUNS && !deadline.passed) continue
          throw error instanceof OnionkitError && error.code !== 'E_DB_UNAVAILABLE'
            ? error
            : unavailable(BACKEND, error)
        }
      }
    })
  }
}

/** Keeps jobs in a table of a database from `createDb`. A push inside `db.transaction` is part of it. */
export function databaseDriver<Schema>(db: Db<Schema>, options: DatabaseDriverOptions = {}): QueueDriver {
  if (typeof db?.outsideTransaction !== 'function') throw invalidOption('db', 'what `await createDb(url)` gives', db)
  checkOptionNames('databaseDriver()', options, ['table', 'lease', 'timeout', 'keepFailed'])
  const { table = 'jobs' } = options
  if (typeof table !== 'string' || !/^[A-Za-z_]\w{0,49}$/.test(table)) {
    throw invalidOption('table', 'a name of up to 50 letters, digits and underscores', table)
  }
  return new DatabaseDriver(db as unknown as Db, table, backendSettings(options))
}
