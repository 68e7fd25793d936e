import { type Expression, sql } from 'kysely'
import { columnComparison, subjectOf } from './comparison.js'
import {
  type Column,
  type ColumnPair,
  type Condition,
  Conditions,
  testFrom,
  type WhereArguments,
} from './conditions.js'
import { aliased, invalidQuery, shown, withAlias } from './names.js'
import type { State } from './state.js'

export type Direction = 'asc' | 'desc' | 'ASC' | 'DESC'

/** Two columns, with or without an operator, or a group in which `whereColumn` and `where` make the condition. */
type JoinArguments = ColumnPair | [on: (on: Conditions) => unknown]

function rowCount(name: string, given: unknown): number {
  const count = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given
  if (typeof count === 'number' && Number.isSafeInteger(count) && count >= 0) return count
  throw invalidQuery(`${name}() needs a whole number from 0 up; got ${shown(given)}.`)
}

/** The calls that shape a query. Each gives a new query, and leaves the one it was called on as it is. */
export abstract class Builder<R> extends Conditions<R> {
  protected readonly state: State

  protected constructor(state: State) {
    super(state.source.dialect)
    this.state = state
  }

  protected with(changes: Partial<State>): this {
    return new (this.constructor as new (state: State) => this)({ ...this.state, ...changes })
  }

  protected add(condition: Condition): this {
    return this.with({ where: [...this.state.where, condition] })
  }

  distinct(): this {
    return this.with({ distinct: true })
  }

  join(table: string, ...on: JoinArguments): this {
    return this.#join('inner', table, on)
  }

  leftJoin(table: string, ...on: JoinArguments): this {
    return this.#join('left', table, on)
  }

  rightJoin(table: string, ...on: JoinArguments): this {
    return this.#join('right', table, on)
  }

  groupBy(...columns: (Column<R> | Expression<unknown> | readonly Column<R>[])[]): this {
    return this.with({ groups: [...this.state.groups, ...columns.flat().map(subjectOf)] })
  }

  having(...args: WhereArguments<R>): this {
    // PostgreSQL does not know the aliases of the result here.
    const computed = this.state.columns.find(
      ({ computed, alias }) => computed && alias !== undefined && alias === args[0],
    )
    const test = testFrom(this.state.source.dialect, computed ? [computed.source, ...args.slice(1)] : args)
    return this.with({ having: [...this.state.having, { joiner: 'and', test }] })
  }

  orderBy(column: Column<R> | Expression<unknown>, direction: Direction = 'asc'): this {
    if (typeof direction !== 'string' || !/^(asc|desc)$/i.test(direction)) {
      throw invalidQuery(`The direction must be "asc" or "desc"; got ${shown(direction)}.`)
    }
    return this.with({ order: [...this.state.order, sql`${subjectOf(column)} ${sql.raw(direction)}`] })
  }

  limit(count: number): this {
    return this.with({ limit: rowCount('limit', count) })
  }

  offset(count: number): this {
    return this.with({ offset: rowCount('offset', count) })
  }

  /** Locks the rows that are read until the transaction ends. On SQLite, a transaction has locked them all already. */
  forUpdate(): this {
    return this.with({ forUpdate: true })
  }

  #join(kind: string, table: string, on: JoinArguments): this {
    const test = on.length === 1 ? testFrom(this.state.source.dialect, on) : columnComparison(on)
    if (!test) throw invalidQuery(`The join with ${shown(table)} has no condition.`)
    return this.with({
      joins: [...this.state.joins, sql` ${sql.raw(kind)} join ${withAlias(aliased(table))} on ${test}`],
    })
  }
}
