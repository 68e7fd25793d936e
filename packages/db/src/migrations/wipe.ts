import { sql } from 'kysely'
import type { Db } from '../db.js'
import { withoutForeignKeys } from './foreign-keys.js'

/** The objects of the current database or schema, views first. What a PostgreSQL extension owns is left alone. */
const OBJECTS = {
  sqlite: `
    select type as kind, name, 'main' as owner from sqlite_master
    where type in ('table', 'view') and substr(name, 1, 7) <> 'sqlite_'
    order by type desc, sql like 'create virtual%' desc`,
  mysql: `
    select if(table_type = 'VIEW', 'view', 'table') as kind, table_name as name, table_schema as owner
    from information_schema.tables where table_schema = database() order by 1 desc`,
  postgres: `
    select kind, name, current_schema() as owner from (
      select relname as name, relnamespace as namespace, case relkind
        when 'v' then 'view' when 'm' then 'materialized view' when 'f' then 'foreign table'
        when 'S' then 'sequence' when 'c' then 'type' else 'table' end as kind,
        case when relkind in ('v', 'm') then 1 when relkind in ('S', 'c') then 3 else 2 end as rank,
        case relkind when 'c' then reltype else oid end as member
      from pg_class where relkind in ('r', 'p', 'v', 'm', 'f', 'S', 'c')
      union all
      select typname, typnamespace, 'type', 3, oid from pg_type where typtype in ('e', 'd', 'r')
    ) objects
    where namespace = (select oid from pg_namespace where nspname = current_schema())
      and not exists (select from pg_depend where objid = member and deptype = 'e')
    order by rank`,
}

/** For a held connection. Gives the names of the tables and views that it dropped. */
export function dropEverything(db: Db): Promise<string[]> {
  const cascade = sql.raw(db.dialect === 'postgres' ? ' cascade' : '')
  async function drop() {
    const { rows } = await sql.raw<Record<'kind' | 'name' | 'owner', string>>(OBJECTS[db.dialect]).execute(db.kysely)
    for (const { kind, name, owner } of rows) {
      await sql`drop ${sql.raw(kind)} if exists ${sql.id(owner, name)}${cascade}`.execute(db.kysely)
    }
    return rows.filter(({ kind }) => /table|view/.test(kind)).map(({ name }) => name)
  }
  return withoutForeignKeys(db, () => (db.dialect === 'mysql' ? drop() : db.transaction(drop)))
}
