import { randomUUID } from 'node:crypto'
import { sql } from '@onionkit/db'
import type { Claim, Claimed } from '../driver.js'
import type { Fragment, Table } from './table.js'

interface Row extends Claim {
  state: string
  available_at: number
}

const HEAD_LIFE_MS = 250
/** When to look again at a job that is due, but that another worker has locked. */
const CONTENDED_MS = 25

/** Takes due jobs, each for one worker alone. */
export class Claims {
  readonly #table: Table
  readonly #leaseMs: number
  /**
   * Where each busy queue's first row was lately. The servers leave deleted rows in an index for a while, and a
   * search from its very start would pass over more of them with every job.
   */
  readonly #heads = new Map<string, { at: number; until: number }>()

  constructor(table: Table, leaseMs: number) {
    this.#table = table
    this.#leaseMs = leaseMs
  }

  async claim(queue: string, count: number): Promise<Claimed> {
    const known = this.#heads.get(queue)
    let from = known && performance.now() < known.until ? known.at : undefined
    const isFresh = from === undefined
    if (from === undefined) {
      // A plain read, so that an idle worker locks and writes nothing.
      const head = await this.#head(queue)
      if (!head || head.wait > 0) return { claims: [], nextInMs: head?.wait }
      from = head.at
      this.#heads.set(queue, { at: from, until: performance.now() + HEAD_LIFE_MS })
    }
    const token = randomUUID()
    const rows = await this.#take(queue, from, count, token)
    const claims = rows
      .filter(({ state }) => state === 'running')
      .sort((a, b) => a.available_at - b.available_at || (a.id < b.id ? -1 : 1))
      .map(({ id, name, payload, attempts }) => ({ id, queue, name, payload, attempts, token }))
    if (claims.length === count) return { claims }
    this.#heads.delete(queue)
    if (isFresh && rows.length < count) return { claims, nextInMs: CONTENDED_MS }
    // The queue may have more, which a queue of lower priority must not get ahead of.
    const rest = await this.claim(queue, count - claims.length).catch((error) => {
      if (claims.length === 0) throw error
      return { claims: [], nextInMs: 0 }
    })
    return { claims: [...claims, ...rest.claims], nextInMs: rest.nextInMs }
  }

  /** Forgets what is known, after this process has put a job before the others. */
  reset(): void {
    this.#heads.clear()
  }

  async #head(queue: string) {
    const { jobs, now } = this.#table
    const [head] = await this.#table.rows(sql<{ at: number; wait: number }>`
      select available_at as at, available_at - ${now} as wait from ${jobs}
      where queue = ${queue} and available_at is not null order by available_at limit 1`)
    return head
  }

  /**
   * A job whose lease has ended is first marked as overdue, and taken a little later. If the database was down or
   * locked, that gives the worker that is still running it the time to renew.
   */
  #changes(token: string): Fragment {
    const either = (ifRunning: unknown, otherwise: unknown) =>
      sql`case when state = 'running' then ${ifRunning} else ${otherwise} end`
    const graceMs = Math.ceil(Math.min(this.#leaseMs / 2, 2000))
    // MySQL's assignments see the earlier ones, so the state comes last.
    return sql`attempts = attempts + ${either(sql.lit(0), sql.lit(1))},
      token = ${either(sql.ref('token'), token)},
      available_at = ${this.#table.now} + ${either(sql.lit(graceMs), sql.lit(this.#leaseMs))},
      state = ${either(sql.lit('overdue'), sql.lit('running'))}`
  }

  /** Gives the rows with their new state and attempts, and with the time at which they had been due. */
  async #take(queue: string, from: number, count: number, token: string): Promise<Row[]> {
    const table = this.#table
    const { db, jobs, now } = table
    const changes = this.#changes(token)
    const due = sql`where queue = ${queue} and available_at >= ${from} and available_at <= ${now}
      order by available_at, id limit ${sql.lit(count)}`
    if (db.dialect === 'postgres') {
      return table.rows(sql<Row>`
        with due as materialized (select id, available_at from ${jobs} ${due} for update skip locked)
        update ${jobs} as job set ${changes} from due where job.id = due.id
        returning job.id, name, payload, attempts, state, due.available_at`)
    }
    const isMysql = db.dialect === 'mysql'
    const take = async () => {
      const rows = await table.rows(sql<Row>`select id, name, payload, attempts, state, available_at from ${jobs}
        ${isMysql ? sql`force index (due) ${due} for update skip locked` : due}`)
      const ids = sql.join(rows.map(({ id }) => id))
      if (rows.length > 0) await table.change(sql`update ${table.byId} set ${changes} where id in (${ids})`)
      return rows.map((row) => ({
        ...row,
        state: row.state === 'running' ? 'overdue' : 'running',
        attempts: row.attempts + 1,
      }))
    }
    // At MySQL's default level the search would lock the gaps between rows, and deadlock with pushes.
    return db.transaction(take, isMysql ? { isolationLevel: 'read committed' } : {})
  }
}
