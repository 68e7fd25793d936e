import { sql } from '@onionkit/db'
import { batches } from '../batches.js'
import type { Deadline } from '../deadline.js'
import type { NewJob } from '../driver.js'
import type { Table } from './table.js'

/** Gives the id that holds each of the batch's keys. */
async function insertBatch(table: Table, jobs: NewJob[]): Promise<Map<string | undefined, string>> {
  const isMysql = table.db.dialect === 'mysql'
  const keys = jobs.flatMap(({ key }) => key ?? [])
  const values = jobs.map(
    ({ id, queue, name, payload, delayMs, key = null }) =>
      sql`(${id}, ${queue}, ${name}, ${payload}, ${table.now} + ${delayMs}, ${key})`,
  )
  const unlessTaken = isMysql
    ? 'on duplicate key update id = id'
    : 'on conflict (unique_key) where unique_key is not null do nothing'
  await table.change(sql`insert into ${table.jobs} (id, queue, name, payload, available_at, unique_key)
    values ${sql.join(values)} ${sql.raw(keys.length > 0 ? unlessTaken : '')}`)
  if (keys.length === 0) return new Map()

  // Without the lock, MySQL would read the snapshot from the start of the caller's transaction.
  const rows = await table.rows(sql<{ id: string; unique_key: string }>`select id, unique_key from ${table.jobs}
    where unique_key in (${sql.join(keys)}) ${sql.raw(isMysql ? 'for update' : '')}`)
  const holders = new Map<string | undefined, string>(rows.map((row) => [row.unique_key, row.id]))
  // The job that held a key may have finished between the two statements.
  const freed = jobs.filter(({ key }) => key && !holders.has(key))
  return freed.length === 0 ? holders : new Map([...holders, ...(await insertBatch(table, freed))])
}

/** In a transaction, or a savepoint in the caller's, so that a push which has been reported as failed is undone. */
export function insertJobs(table: Table, jobs: NewJob[], deadline: Deadline): Promise<string[]> {
  const stopIfLate = () => {
    if (deadline.passed) throw new Error('The push came too late.')
    deadline.extend()
  }
  return table.db.transaction(async () => {
    const ids: string[] = []
    stopIfLate()
    for (const batch of batches(jobs)) {
      const holders = await insertBatch(table, batch)
      ids.push(...batch.map(({ id, key }) => holders.get(key) ?? id))
      stopIfLate()
    }
    return ids
  })
}
