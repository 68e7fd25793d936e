import { type QueryResult, sql } from 'kysely'
import type { Dialect, Row } from '../engines/engine.js'
import type { PaginationSettings } from '../pagination/paginate.js'
import { type Condition, combine } from './conditions.js'
import { type Aliased, type Fragment, withAlias } from './names.js'

/** A transaction, as something that was written in it needs to know it. */
export interface Undoable {
  readonly outcome: 'open' | 'committed' | 'rolledBack'
}

/** What a query needs from its database. */
export interface Source {
  dialect: Dialect
  pagination: PaginationSettings
  execute(query: Fragment): Promise<QueryResult<unknown>>
  atomically<T>(work: () => Promise<T>): Promise<T>
  /** The one that a query made here and now would run in. */
  transaction(): Undoable | undefined
}

export interface State {
  source: Source
  table: Aliased
  /** A computed column is a piece of SQL, which may be an aggregate. */
  columns: readonly (Omit<Aliased, 'name'> & { name?: string; computed?: boolean })[]
  joins: readonly Fragment[]
  where: readonly Condition[]
  groups: readonly Fragment[]
  having: readonly Condition[]
  order: readonly Fragment[]
  distinct?: boolean
  limit?: number
  offset?: number
  forUpdate?: boolean
  /** For a model's query: its key, and how a row becomes a model. */
  model?: { key: string; hydrate(row: Row): unknown }
}

export const clause = (keyword: string, body: Fragment | undefined): Fragment =>
  body ? sql` ${sql.raw(keyword)} ${body}` : sql``

const list = (items: readonly Fragment[]) => (items.length > 0 ? sql.join(items) : undefined)
const literal = (count: number | undefined) => (count === undefined ? undefined : sql.lit(count))

export function selectSql(state: State): Fragment {
  // A joined table's id must not become the model's.
  const all = state.model ? sql`${sql.id(state.table.name)}.*` : sql`*`
  // SQLite and MySQL take no offset without a limit.
  const limit = state.limit ?? (state.offset === undefined ? undefined : Number.MAX_SAFE_INTEGER)
  const parts = [
    sql.raw(state.distinct ? 'select distinct ' : 'select '),
    list(state.columns.map(withAlias)) ?? all,
    clause('from', withAlias(state.table)),
    ...state.joins,
    clause('where', combine(state.where)),
    clause('group by', list(state.groups)),
    clause('having', combine(state.having)),
    clause('order by', list(state.order)),
    clause('limit', literal(limit)),
    clause('offset', literal(state.offset)),
    sql.raw(state.forUpdate && state.source.dialect !== 'sqlite' ? ' for update' : ''),
  ]
  return sql.join(parts, sql``)
}

/** Whether the rows of the result are other than the rows that match. */
export const reshapes = ({ distinct, groups, having, columns }: State) =>
  Boolean(distinct) || groups.length > 0 || having.length > 0 || columns.some(({ computed }) => computed)

/** Selects `value` from all of the query's result, whatever its order, limit and offset. */
export function summarySql(state: State, value: Fragment, overResult: boolean): Fragment {
  const whole = { ...state, order: [], limit: undefined, offset: undefined, forUpdate: false }
  if (!overResult) return selectSql({ ...whole, distinct: false, columns: [{ source: value, alias: 'value' }] })

  // MySQL refuses a subquery in which two columns have one name.
  const columns = state.columns.map((column, index) => {
    const repeated =
      column.name !== undefined && state.columns.findLastIndex(({ name }) => name === column.name) > index
    return repeated ? { ...column, alias: `column_${index}` } : column
  })
  const keys = state.groups.length > 0 && columns.length === 0 && state.having.length === 0
  const rows = selectSql({ ...whole, ...(keys ? { distinct: false, columns: [{ source: sql`1` }] } : { columns }) })
  return sql`select ${value} as ${sql.id('value')} from (${rows}) as ${sql.id('result')}`
}
