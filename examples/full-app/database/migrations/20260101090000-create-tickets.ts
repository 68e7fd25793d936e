import type { Db } from 'onionkit/db'

export async function up(db: Db) {
  await db.schema
    .createTable('tickets')
    .addColumn('id', db.types.id)
    .addColumn('title', 'varchar(80)', (column) => column.notNull())
    .addColumn('details', 'text', (column) => column.notNull())
    .addColumn('priority', 'varchar(10)', (column) => column.notNull())
    .addColumn('status', 'varchar(10)', (column) => column.notNull().defaultTo('new'))
    .addColumn('author_id', 'integer', (column) => column.notNull())
    .addColumn('create_time', db.types.timestamp)
    .addColumn('update_time', db.types.timestamp)
    .execute()
}

export async function down(db: Db) {
  await db.schema.dropTable('tickets').execute()
}
