import { type AliasedExpression, type Expression, isAliasedExpression, isExpression, sql } from 'kysely'
import type { Row } from '../engines/engine.js'
import { kindOf, toInteger } from '../engines/values.js'
import type { Page } from '../pagination/page.js'
import { type PaginateOptions, paginate } from '../pagination/paginate.js'
import { Builder } from './builder.js'
import type { Value } from './comparison.js'
import { type Column, combine } from './conditions.js'
import { aliased, type Fragment, identifier, invalidQuery, lastPart, reference } from './names.js'
import { reshapes, type Source, type State, selectSql, summarySql, type Undoable } from './state.js'
import { insert, insertGetId, remove, update } from './writes.js'

/** Values to write. One that is `undefined` is left out. */
export type Values<R> = { [Name in keyof R]?: R[Name] | Expression<unknown> }

type Selection = string | Expression<unknown> | AliasedExpression<unknown, string>
type ValueOf<R, Name> = Name extends keyof R ? R[Name] : unknown

/** PostgreSQL's refusal of a bound value as malformed or too large. A failed cast of stored data names no parameter. */
const isUnfitValue = ({ code, where = '' }: { code?: string; where?: string }) =>
  (code === '22P02' || code === '22003') && /\$\d/.test(where)

/** Other than plain digits, yet a number to some database: "1e0", "1.0", "+1", " 1", "0x1", "0_1" or true. */
const isLooseNumber = (id: Value) =>
  typeof id === 'boolean' ||
  (typeof id === 'string' && !/^-?\d+$/.test(id) && !Number.isNaN(Number(id.replace(/[_-]/g, ''))))

function selected(column: Selection): State['columns'][number] {
  if (isExpression(column)) return { source: sql`${column}`, computed: true }
  if (!isAliasedExpression(column)) return aliased(column)
  const alias = String(column.alias)
  return { source: sql`${column.expression}`, alias, name: alias, computed: true }
}

/** A query on one table. Building never changes it, so it can be kept and used again. */
export class Query<R = Row> extends Builder<R> {
  /** @internal */
  static from<R>(source: Source, table: string): Query<R> {
    return new Query({
      source,
      table: aliased(table),
      columns: [],
      joins: [],
      where: [],
      groups: [],
      having: [],
      order: [],
    })
  }

  /** @internal */
  static ofModels<M>(query: Query, model: State['model']): Query<M> {
    return new Query({ ...query.state, model })
  }

  /** @internal */
  static transactionOf(query: Query): Undoable | undefined {
    return query.state.source.transaction()
  }

  /** Adds to the columns: `name`, `users.name as author`, `users.*`, or a piece of `sql` with `.as(name)`. */
  select<Name extends keyof R & string>(...columns: (Name | readonly Name[])[]): Query<Pick<R, Name>>
  select<Result = Row>(...columns: (Selection | readonly Selection[])[]): Query<Result>
  select(...columns: (Selection | readonly Selection[])[]): unknown {
    return this.with({ columns: [...this.state.columns, ...columns.flat().map(selected)] })
  }

  async get(): Promise<R[]> {
    return this.#hydrated(await this.#rows(selectSql(this.state)))
  }

  async first(): Promise<R | undefined> {
    return (await this.#atMostOne().get())[0]
  }

  /** The row whose `id` (for a model, whose primary key) is this, among those that match. `id` may be raw input. */
  async find(id: Value): Promise<R | undefined> {
    const { source, table, model } = this.state
    const key = `${table.name}.${model?.key ?? 'id'}`
    let query = this.#narrowed().where(key, id).#atMostOne()
    // Against a numeric key, MySQL would read "1abc" as 1, and "abc" as 0.
    if (source.dialect === 'mysql' && typeof id === 'string' && !/^-?\d+(?:\.\d+)?$/.test(id)) {
      query = query.where(sql`concat(${reference(key)})`, id)
    }
    // Inside a transaction, the error has ended it, and so must be heard.
    const mayMiss = source.dialect === 'postgres' && !source.transaction()
    const rows = await this.#rows(selectSql(query.state)).catch((error) =>
      mayMiss && isUnfitValue(error) ? [] : Promise.reject(error),
    )
    if (rows.length > 0 && isLooseNumber(id)) {
      // Only the key's type tells whether the match is a true one, and the key need not be among the columns.
      const stored: unknown = await query.value(key)
      if ((typeof stored === 'number' || typeof stored === 'bigint') && String(stored) !== id) return undefined
    }
    return (await this.#hydrated(rows))[0]
  }

  /** One column of every row. */
  async pluck<Name extends Column<R>>(column: Name): Promise<ValueOf<R, Name>[]> {
    const { columns } = this.state
    const wanted = aliased(column)
    // The query's own columns stay, since its order or its HAVING may use their aliases.
    const isSelected = column === wanted.name && columns.some(({ name }) => name === column)
    const rows = await this.#rows(selectSql({ ...this.state, columns: isSelected ? columns : [...columns, wanted] }))
    return rows.map((row) => row[wanted.name] as ValueOf<R, Name>)
  }

  /** One column of the first row. */
  async value<Name extends Column<R>>(column: Name): Promise<ValueOf<R, Name> | undefined> {
    return (await this.#atMostOne().pluck(column))[0]
  }

  async exists(): Promise<boolean> {
    return (await this.#rows(selectSql(this.#atMostOne().state))).length > 0
  }

  /** The rows (or groups) of the whole result, whatever the limit; with a column, those in which it is not null. */
  async count(column: Column<R> = '*'): Promise<number> {
    if (column === '*') return Number(await this.#summary(sql`count(*)`, reshapes(this.state)))
    const { distinct, columns } = this.state
    const query = distinct && columns.length === 0 ? this.with({ columns: [aliased(column)] }) : this
    return Number(await query.#aggregate('count', column))
  }

  /** 0 when no row matches. A whole sum past 2^53 is a bigint; any other has 15 digits. */
  async sum(column: Column<R>): Promise<number | bigint> {
    const total = String((await this.#aggregate('sum', column)) ?? 0)
    return /^-?\d+$/.test(total) ? toInteger(total) : Number(Number(total).toPrecision(15))
  }

  async avg(column: Column<R>): Promise<number | undefined> {
    const mean = await this.#aggregate('avg', column)
    return mean === null ? undefined : Number(mean)
  }

  min<Name extends Column<R>>(column: Name): Promise<ValueOf<R, Name> | undefined> {
    return this.#extreme('min', column)
  }

  max<Name extends Column<R>>(column: Name): Promise<ValueOf<R, Name> | undefined> {
    return this.#extreme('max', column)
  }

  /** One page of the result, in place of any limit and offset. A number alone is `perPage`. */
  paginate(options: PaginateOptions | number = {}): Promise<Page<R>> {
    return paginate(this, this.state.source.pagination, typeof options === 'number' ? { perPage: options } : options)
  }

  /** Inserts all of the rows or none, in as many statements as it takes, and gives their number. */
  insert(rowOrRows: Values<R> | readonly Values<R>[]): Promise<number> {
    return insert(this.state, rowOrRows)
  }

  /** Inserts one row and gives its key. */
  insertGetId<Id = number>(row: Values<R>, key: Column<R> = this.state.model?.key ?? 'id'): Promise<Id> {
    return insertGetId(this.state, row, key) as Promise<Id>
  }

  /** Gives the number of rows that matched, changed or not. */
  update(values: Values<R>): Promise<number> {
    return update(this.state, values)
  }

  increment(column: Column<R>, amount: number | bigint = 1): Promise<number> {
    return this.#step(column, '+', amount)
  }

  decrement(column: Column<R>, amount: number | bigint = 1): Promise<number> {
    return this.#step(column, '-', amount)
  }

  /** Deletes the rows that match, and gives their number. */
  async delete(...unexpected: never[]): Promise<number> {
    // ThinkPHP and Laravel take an id here. Passing over it would empty the table.
    if (unexpected.length > 0) throw invalidQuery(`delete() takes no arguments. Use where('id', id).delete().`)
    return remove(this.state)
  }

  /** With the next member, lets a query stand as a subquery. */
  get expressionType(): unknown {
    return undefined
  }

  toOperationNode() {
    return sql`(${selectSql(this.state)})`.toOperationNode()
  }

  async #rows(query: Fragment): Promise<Row[]> {
    return (await this.state.source.execute(query)).rows as Row[]
  }

  async #hydrated(rows: Row[]): Promise<R[]> {
    const { model } = this.state
    return (model ? await Promise.all(rows.map(model.hydrate)) : rows) as R[]
  }

  #atMostOne(): this {
    return this.limit(Math.min(this.state.limit ?? 1, 1))
  }

  /** Puts the conditions in brackets, so that one more applies to every side of an `or`. */
  #narrowed(): this {
    return this.with({ where: [{ joiner: 'and', test: combine(this.state.where) }] })
  }

  async #summary(value: Fragment, overResult: boolean): Promise<unknown> {
    return (await this.#rows(summarySql(this.state, value, overResult)))[0]?.value
  }

  #aggregate(name: string, column: string): Promise<unknown> {
    const subject = reference(column)
    const overResult = reshapes(this.state)
    const value = overResult ? identifier(lastPart(column)) : subject
    // MySQL gives a mean only four more decimal places than its values have.
    const widened = name === 'avg' && this.state.source.dialect === 'mysql' ? sql`${value} * 1.0000000000000000` : value
    return this.#summary(sql`${sql.raw(name)}(${widened})`, overResult)
  }

  /** Reads the column itself where it can: SQLite does not tell the type of min() or max(), so a date would be text. */
  async #extreme<T>(name: 'min' | 'max', column: string): Promise<T | undefined> {
    if (reshapes(this.state)) return ((await this.#aggregate(name, column)) ?? undefined) as T
    const whole = this.#narrowed().with({ columns: [], order: [], limit: undefined, offset: undefined })
    return (await whole
      .whereNotNull(column)
      .orderBy(column, name === 'min' ? 'asc' : 'desc')
      .value(column)) as T
  }

  async #step(column: string, sign: '+' | '-', amount: unknown): Promise<number> {
    if (typeof amount !== 'bigint' && !Number.isFinite(amount)) {
      throw invalidQuery(`The amount must be a number; got ${kindOf(amount)}.`)
    }
    return update(this.state, { [column]: sql`${identifier(column)} ${sql.raw(sign)} ${amount}` })
  }
}
