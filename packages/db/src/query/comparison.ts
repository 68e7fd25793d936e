import { types } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import { type Expression, isExpression, sql } from 'kysely'
import type { Dialect } from '../engines/engine.js'
import { kindOf } from '../engines/values.js'
import { type Fragment, invalidQuery, reference, shown } from './names.js'

/** What a column can be compared with. An `Expression` is a piece of `sql` or a Kysely subquery. */
export type Value = string | number | bigint | boolean | Date | Uint8Array | null | Expression<unknown>

const SIMPLE = ['=', '!=', '<>', '<', '<=', '>', '>='] as const
const NEGATABLE = ['like', 'ilike', 'in', 'between'] as const

type Lower =
  (typeof SIMPLE)[number] | (typeof NEGATABLE)[number] | `not ${(typeof NEGATABLE)[number]}` | 'is' | 'is not'
export type Operator = Lower | Uppercase<Lower>

const OPERATORS: readonly string[] = [...SIMPLE, ...NEGATABLE.flatMap((name) => [name, `not ${name}`]), 'is', 'is not']

function checkOperator(given: unknown, allowed: readonly string[]): string {
  const operator = typeof given === 'string' ? given.trim().toLowerCase() : ''
  if (allowed.includes(operator)) return operator
  throw invalidQuery(`${shown(given)} is not an operator. Use one of: ${allowed.join(', ')}.`)
}

function refuse(column: unknown, value: unknown, expected: string): never {
  const subject = typeof column === 'string' ? `on ${shown(column)} ` : ''
  throw new OnionkitError('E_INVALID_VALUE', `The condition ${subject}needs ${expected}; got ${kindOf(value)}.`)
}

function operand(dialect: Dialect, column: unknown, value: unknown): unknown {
  if (typeof value === 'string' || types.isDate(value) || ArrayBuffer.isView(value) || isExpression(value)) return value
  if (typeof value !== 'boolean' && typeof value !== 'bigint' && !Number.isFinite(value)) {
    refuse(column, value, 'a text, number, boolean, date or buffer')
  }
  // MySQL compares a text column with a number as numbers, so that 0 or false would equal nearly every token.
  if (dialect === 'mysql' && typeof column === 'string')
    return String(typeof value === 'boolean' ? Number(value) : value)
  return value
}

export const subjectOf = (column: unknown): Fragment => (isExpression(column) ? sql`${column}` : reference(column))

function inList(dialect: Dialect, column: unknown, list: unknown): Fragment {
  const subject = subjectOf(column)
  if (isExpression(list)) return sql`${subject} in ${list}`
  if (!Array.isArray(list) && !(list instanceof Set)) refuse(column, list, 'a list')
  const items = [...list]
  const values = items.filter((item) => item !== null).map((item) => operand(dialect, column, item))
  const test = values.length > 0 ? sql`${subject} in (${sql.join(values)})` : sql`1 = 0`
  return values.length < items.length ? sql`(${test} or ${subject} is null)` : test
}

function like(dialect: Dialect, subject: Fragment, pattern: unknown, anyCase: boolean): Fragment {
  // The others search a number as its text, too.
  if (dialect === 'postgres' && anyCase) return sql`cast(${subject} as text) ilike ${pattern}`
  if (dialect === 'postgres') return sql`${subject} like ${pattern}`
  // A backslash escapes on the servers; SQLite has to be told.
  if (dialect === 'sqlite') return sql`${subject} like ${pattern} escape '\\'`
  return anyCase ? sql`lower(${subject}) like lower(${pattern})` : sql`${subject} like ${pattern}`
}

export function comparison(dialect: Dialect, column: unknown, given: unknown, value: unknown): Fragment {
  const operator = checkOperator(given, OPERATORS)
  if (operator.startsWith('not ')) return sql`not (${comparison(dialect, column, operator.slice(4), value)})`
  if (operator === 'in') return inList(dialect, column, value)

  const subject = subjectOf(column)
  if (operator === 'between') {
    if (!Array.isArray(value) || value.length !== 2) refuse(column, value, 'a list of two values')
    return sql`${subject} between ${operand(dialect, column, value[0])} and ${operand(dialect, column, value[1])}`
  }
  if (value === null && (operator === '=' || operator === 'is')) return sql`${subject} is null`
  if (value === null && ['!=', '<>', 'is not'].includes(operator)) return sql`${subject} is not null`
  if (operator.startsWith('is')) refuse(column, value, 'null')
  const bound = operand(dialect, column, value)
  if (operator.endsWith('like')) return like(dialect, subject, bound, operator === 'ilike')
  return sql`${subject} ${sql.raw(operator)} ${bound}`
}

/** From `(left, right)` or `(left, operator, right)`. */
export function columnComparison(args: readonly unknown[]): Fragment {
  const [left, operator, right] = args.length === 2 ? [args[0], '=', args[1]] : args
  return sql`${reference(left)} ${sql.raw(checkOperator(operator, SIMPLE))} ${reference(right)}`
}
