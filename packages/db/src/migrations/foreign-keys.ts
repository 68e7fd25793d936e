import { OnionkitError } from '@onionkit/core/internal'
import { sql } from 'kysely'
import type { Db } from '../db.js'

const SWITCH = { sqlite: 'pragma foreign_keys', mysql: 'set foreign_key_checks', postgres: undefined }

/** For a held connection, outside any transaction. PostgreSQL has CASCADE instead. */
export async function withoutForeignKeys<T>(db: Db, work: () => Promise<T>): Promise<T> {
  const setting = SWITCH[db.dialect]
  if (!setting) return work()
  await sql.raw(`${setting} = 0`).execute(db.kysely)
  try {
    return await work()
  } finally {
    await sql.raw(`${setting} = 1`).execute(db.kysely)
  }
}

/**
 * SQLite changes a column by copying the table and dropping the old one, and with foreign keys on, that drop would
 * cascade to the rows that refer to it. So they are off while the transaction runs, and checked before it commits.
 */
export function sqliteSchemaChange(db: Db, work: () => Promise<void>): Promise<void> {
  const orphans = async () => (await sql<{ table: string }>`pragma foreign_key_check`.execute(db.kysely)).rows
  return withoutForeignKeys(db, () =>
    db.transaction(async () => {
      // The check itself fails on a foreign key that is declared wrongly, which this migration may be here to mend.
      const before = await orphans().catch(() => [])
      await work()
      const after = await orphans()
      if (after.length <= before.length) return
      const tables = [...new Set(after.map(({ table }) => table))].join(', ')
      throw new OnionkitError('E_FOREIGN_KEY', `It would leave rows in ${tables} whose foreign key leads nowhere.`)
    }),
  )
}
