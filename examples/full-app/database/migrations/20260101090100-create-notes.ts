import type { Db } from 'onionkit/db'

export async function up(db: Db) {
  await db.schema
    .createTable('notes')
    .addColumn('id', db.types.id)
    .addColumn('ticket_id', 'integer', (column) => column.notNull().references('tickets.id').onDelete('cascade'))
    .addColumn('text', 'text', (column) => column.notNull())
    .addColumn('create_time', db.types.timestamp)
    .execute()
}

export async function down(db: Db) {
  await db.schema.dropTable('notes').execute()
}
