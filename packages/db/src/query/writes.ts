import { sql } from 'kysely'
import { type Dialect, MAX_PARAMETERS, type Row } from '../engines/engine.js'
import { kindOf, toBindable, toInteger } from '../engines/values.js'
import { combine } from './conditions.js'
import { type Fragment, identifier, invalidQuery, withAlias } from './names.js'
import { clause, type State } from './state.js'

/** Well below MySQL's smallest usual packet limit, even at three bytes to a character. */
const MAX_BATCH_SIZE = 1_000_000

type Fields = Map<string, unknown>

/** A field that is `undefined` counts as left out. */
function fieldsOf(row: unknown): Fields {
  if (typeof row !== 'object' || row === null || Symbol.iterator in row || row instanceof Promise) {
    throw invalidQuery(`A row must be an object of columns and values; got ${kindOf(row)}.`)
  }
  const fields = Object.entries(row).filter(([, value]) => value !== undefined)
  // Kysely would call a function; binding refuses it.
  for (const [, value] of fields) if (typeof value === 'function') toBindable(value)
  return new Map(fields)
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length
  if (typeof value !== 'object' || value === null) return 8
  if (ArrayBuffer.isView(value)) return value.byteLength
  try {
    return JSON.stringify(value).length
  } catch {
    return 0 // Binding it gives the proper error.
  }
}

/** Splits rows, in order, into statements that the database can take. */
function batches(dialect: Dialect, rows: readonly Fields[]): { columns: string[]; rows: Fields[] }[] {
  const result: { columns: string[]; rows: Fields[]; size: number }[] = []
  for (const row of rows) {
    const batch = result.at(-1)
    const size = [...row.values()].reduce<number>((sum, value) => sum + sizeOf(value), 0)
    const fits =
      batch &&
      batch.columns.length > 0 &&
      // SQLite has no DEFAULT for a single value, and NULL in its place would override the column's default.
      (dialect !== 'sqlite' || row.size === batch.columns.length) &&
      [...row.keys()].every((name) => batch.columns.includes(name)) &&
      (batch.rows.length + 1) * batch.columns.length <= MAX_PARAMETERS[dialect] / 2 &&
      batch.size + size <= MAX_BATCH_SIZE
    if (fits) {
      batch.rows.push(row)
      batch.size += size
    } else result.push({ columns: [...row.keys()], rows: [row], size })
  }
  return result
}

function insertSql({ source, table }: State, columns: string[], rows: Fields[]): Fragment {
  if (columns.length === 0 && source.dialect !== 'mysql') return sql`insert into ${table.source} default values`
  const tuples = rows.map(
    (row) => sql`(${sql.join(columns.map((name) => (row.has(name) ? row.get(name) : sql`default`)))})`,
  )
  return sql`insert into ${table.source} (${sql.join(columns.map(identifier))}) values ${sql.join(tuples)}`
}

const affected = async ({ source }: State, query: Fragment) => Number((await source.execute(query)).numAffectedRows)

export async function insert(state: State, rowOrRows: unknown): Promise<number> {
  const all = batches(state.source.dialect, Array.from([rowOrRows].flat(), fieldsOf))
  const run = async () => {
    let count = 0
    for (const { columns, rows } of all) count += await affected(state, insertSql(state, columns, rows))
    return count
  }
  return all.length > 1 ? state.source.atomically(run) : run()
}

export async function insertGetId(state: State, row: unknown, key: string): Promise<unknown> {
  const fields = fieldsOf(row)
  const query = insertSql(state, [...fields.keys()], [fields])
  if (state.source.dialect !== 'mysql') {
    const { rows } = await state.source.execute(sql`${query} returning ${identifier(key)}`)
    return Object.values(rows[0] as Row)[0]
  }
  const { insertId } = await state.source.execute(query)
  const given = fields.get(key)
  return insertId === undefined || (given && String(given) !== String(insertId)) ? given : toInteger(insertId)
}

/** The WHERE of an update or delete. Whatever else narrows a query is refused, since leaving it out would widen it. */
function target(state: State, verb: string): Fragment {
  const unusable = Object.entries({
    join: state.joins.length > 0,
    limit: state.limit !== undefined,
    offset: state.offset !== undefined,
    groupBy: state.groups.length > 0,
    having: state.having.length > 0,
    distinct: state.distinct,
  }).find(([, used]) => used)
  if (unusable) {
    throw invalidQuery(`${verb}() cannot follow ${unusable[0]}(). Read the keys with pluck(), then use whereIn().`)
  }
  const where = combine(state.where)
  if (!where && state.where.length > 0) {
    throw invalidQuery(`${verb}() was given only empty conditions. To reach every row, leave where() out.`)
  }
  return clause('where', where)
}

export async function update(state: State, values: unknown): Promise<number> {
  const assignments = [...fieldsOf(values)].map(([name, value]) => sql`${identifier(name)} = ${value}`)
  if (assignments.length === 0) throw invalidQuery('update() was given no values.')
  return affected(state, sql`update ${withAlias(state.table)} set ${sql.join(assignments)}${target(state, 'update')}`)
}

export async function remove(state: State): Promise<number> {
  const { table, source } = state
  const which = source.dialect === 'mysql' && table.alias ? sql` ${sql.id(table.alias)}` : sql``
  return affected(state, sql`delete${which} from ${withAlias(table)}${target(state, 'delete')}`)
}
