import { sql } from '@onionkit/db'
import { batches } from '../batches.js'
import type { Deadline } from '../deadline.js'
import type { JobState, QueueStatus, StoredJob } from '../driver.js'
import type { Fragment, Table } from './table.js'

type Row = Omit<StoredJob, 'progress' | 'failure' | 'failedAt'> & {
  progress: string | null
  failure: string | null
  failed_at: number | null
}

const stateOf = ({ now }: Table) => sql`case when state = 'overdue' then 'running'
  when state = 'waiting' and available_at > ${now} then 'delayed' else state end`

const onQueue = (queue: string | undefined) => (queue === undefined ? sql`1 = 1` : sql`queue = ${queue}`)

async function select(table: Table, rest: Fragment): Promise<StoredJob[]> {
  const rows = await table.rows(sql<Row>`
    select id, queue, name, payload, ${stateOf(table)} as state, attempts, progress, failure, failed_at
    from ${table.jobs} where ${rest}`)
  return rows.map(({ progress, failure, failed_at, ...row }) => ({
    ...row,
    progress: progress ?? undefined,
    failure: failure ?? undefined,
    failedAt: failed_at ?? undefined,
  }))
}

export const findJob = async (table: Table, id: string) => (await select(table, sql`id = ${id}`))[0]

export const listFailed = (table: Table, queue: string | undefined, limit: number) =>
  select(
    table,
    sql`failed_at is not null and ${onQueue(queue)} order by failed_at desc, id desc limit ${sql.lit(limit)}`,
  )

export async function countJobs(table: Table, only: string | undefined): Promise<QueueStatus[]> {
  const rows = await table.rows(sql<{ queue: string; shown: JobState; count: number }>`
    select queue, ${stateOf(table)} as shown, count(*) as count from ${table.jobs} where ${onQueue(only)} group by 1, 2`)
  const counts = new Map<string, QueueStatus>()
  for (const { queue, shown, count } of rows) {
    counts.set(queue, { queue, waiting: 0, delayed: 0, running: 0, failed: 0, ...counts.get(queue), [shown]: count })
  }
  return [...counts.values()]
}

/** Finds the ids first and then goes by primary key, so that MySQL locks no job that has not failed. */
export async function changeFailed(
  table: Table,
  statement: Fragment,
  ids: string[] | undefined,
  deadline?: Deadline,
): Promise<number> {
  const all = sql<{ id: string }>`select id from ${table.jobs} where failed_at is not null order by failed_at, id`
  let count = 0
  for (const batch of batches(ids ?? (await table.rows(all)).map(({ id }) => id))) {
    if (deadline?.passed) break
    count += await table.change(sql`${statement} where id in (${sql.join(batch)}) and state = 'failed'`)
    deadline?.extend()
  }
  return count
}

export const deletion = ({ db, jobs, byId }: Table) =>
  db.dialect === 'mysql' ? sql`delete ${jobs} from ${byId}` : sql`delete from ${jobs}`

export async function trimFailed(table: Table, queue: string, keep: number): Promise<void> {
  if (keep === Infinity) return
  const rows = await table.rows(sql<{ id: string }>`select id from ${table.jobs}
    where queue = ${queue} and failed_at is not null order by failed_at desc, id desc limit 500 offset ${sql.lit(keep)}`)
  const surplus = rows.map(({ id }) => id)
  await changeFailed(table, deletion(table), surplus)
}
