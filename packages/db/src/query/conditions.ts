import { isPlainObject } from '@onionkit/core/internal'
import { type Expression, isExpression, sql } from 'kysely'
import type { Dialect, Row } from '../engines/engine.js'
import { kindOf } from '../engines/values.js'
import { columnComparison, comparison, type Operator, type Value } from './comparison.js'
import { type Fragment, invalidQuery } from './names.js'

/** A column's name. Those of the row are suggested; others come from joins, aliases or users, and are quoted. */
export type Column<R> = (keyof R & string) | (string & Record<never, never>)

export type WhereArguments<R> =
  | [column: Column<R> | Expression<unknown>, value: Value]
  | [column: Column<R> | Expression<unknown>, operator: Operator, value: Value | readonly Value[]]
  | [equalities: { [Name in Column<R>]?: Value }]
  | [group: (group: Conditions<R>) => unknown]
  | [condition: Expression<unknown>]

export type ColumnPair = [left: string, right: string] | [left: string, operator: Operator, right: string]

export interface Condition {
  joiner: 'and' | 'or'
  /** Absent for an empty object or group. */
  test: Fragment | undefined
}

/** In brackets, with SQL's own precedence inside: `and` binds before `or`. */
export function combine(conditions: readonly Condition[]): Fragment | undefined {
  const parts = conditions.flatMap(({ joiner, test }) => (test ? [sql.raw(joiner), test] : [])).slice(1)
  return parts.length > 0 ? sql`(${sql.join(parts, sql` `)})` : undefined
}

export function testFrom(dialect: Dialect, args: readonly unknown[]): Fragment | undefined {
  const [first, second, third] = args
  if (args.length === 2) return comparison(dialect, first, '=', second)
  if (args.length === 3) return comparison(dialect, first, second, third)
  if (args.length === 1) {
    if (isExpression(first)) return sql`(${first})`
    if (typeof first === 'function') return new Group(dialect).collect(first as (group: Group) => unknown)
    if (isPlainObject(first)) {
      const tests = Object.entries(first).map(([name, value]) => comparison(dialect, name, '=', value))
      return combine(tests.map((test) => ({ joiner: 'and', test })))
    }
  }
  throw invalidQuery(
    'A condition is a column and a value, with or without an operator between them, or an object, a function or ' +
      `a piece of sql; got ${args.map(kindOf).join(', ') || 'nothing'}.`,
  )
}

/** The `where` family, shared by queries and by the groups inside them. */
export abstract class Conditions<R = Row> {
  readonly #dialect: Dialect

  constructor(dialect: Dialect) {
    this.#dialect = dialect
  }

  protected abstract add(condition: Condition): this

  /** `null` means IS NULL. `undefined`, an object or a list where one value belongs is an error. */
  where(...args: WhereArguments<R>): this {
    return this.add({ joiner: 'and', test: testFrom(this.#dialect, args) })
  }

  orWhere(...args: WhereArguments<R>): this {
    return this.add({ joiner: 'or', test: testFrom(this.#dialect, args) })
  }

  whereNot(...args: WhereArguments<R>): this {
    const test = testFrom(this.#dialect, args)
    return this.add({ joiner: 'and', test: test && sql`not (${test})` })
  }

  /** An empty list matches no row. */
  whereIn(column: Column<R>, values: readonly Value[] | ReadonlySet<Value> | Expression<unknown>): this {
    return this.where(column, 'in', values as Value[])
  }

  whereNotIn(column: Column<R>, values: readonly Value[] | ReadonlySet<Value> | Expression<unknown>): this {
    return this.where(column, 'not in', values as Value[])
  }

  whereNull(column: Column<R>): this {
    return this.where(column, null)
  }

  whereNotNull(column: Column<R>): this {
    return this.where(column, '!=', null)
  }

  whereBetween(column: Column<R>, ...range: [range: readonly [Value, Value]] | [low: Value, high: Value]): this {
    return this.where(column, 'between', range.flat())
  }

  whereNotBetween(column: Column<R>, ...range: [range: readonly [Value, Value]] | [low: Value, high: Value]): this {
    return this.where(column, 'not between', range.flat())
  }

  /** Ignores the case of ASCII letters on every database. `%` and `_` are wildcards. */
  whereLike(column: Column<R>, pattern: string): this {
    return this.where(column, 'ilike', pattern)
  }

  whereNotLike(column: Column<R>, pattern: string): this {
    return this.where(column, 'not ilike', pattern)
  }

  /** For a search box: like `whereLike`, but `%` and `_` in the text stand for themselves. */
  whereContains(column: Column<R>, text: string): this {
    return this.whereLike(column, typeof text === 'string' ? `%${text.replace(/[\\%_]/g, '\\$&')}%` : text)
  }

  whereColumn(...args: ColumnPair): this {
    return this.add({ joiner: 'and', test: columnComparison(args) })
  }
}

/** Unlike a query, a group changes in place, so its callback may chain its calls or make them one by one. */
class Group extends Conditions {
  readonly #conditions: Condition[] = []

  protected add(condition: Condition): this {
    this.#conditions.push(condition)
    return this
  }

  collect(build: (group: Group) => unknown): Fragment | undefined {
    const result = build(this)
    if (result instanceof Promise || (result instanceof Conditions && result !== this)) {
      throw invalidQuery('A group must add its conditions at once, and to the builder that it is given.')
    }
    return combine(this.#conditions)
  }
}
