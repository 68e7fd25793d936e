import { inspect } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import { type RawBuilder, sql } from 'kysely'

export type Fragment = RawBuilder<unknown>

export const invalidQuery = (message: string) => new OnionkitError('E_INVALID_QUERY', message)
export const shown = (value: unknown) => inspect(value, { depth: 0, maxStringLength: 60, breakLength: Infinity })

const MAX_NAME_LENGTH = 255

function checked(name: unknown): string {
  if (typeof name === 'string' && /^\P{Cc}+$/u.test(name) && name.length <= MAX_NAME_LENGTH) return name
  throw invalidQuery(`${shown(name)} is not the name of a table or column.`)
}

/** One name, quoted whole. */
export const identifier = (name: unknown): Fragment => sql.id(checked(name))

/** `name`, `table.name` or `schema.table.name`, each part quoted. */
export function reference(name: unknown): Fragment {
  const parts = checked(name).split('.')
  if (parts.length > 3 || parts.includes('')) throw invalidQuery(`${shown(name)} is not the name of a table or column.`)
  return sql.id(...parts)
}

export interface Aliased {
  source: Fragment
  alias?: string
  /** What it is called in the rest of the query, or in the result. */
  name: string
}

/** A table or selected column, which may end in `as alias`; a column may be `*` or `table.*`. */
export function aliased(text: unknown): Aliased {
  const [, name = '', alias] = /^(.+?)(?: +as +(.+))?$/is.exec(checked(text).trim()) ?? []
  if (name === '*') return { source: sql`*`, name }
  if (name.endsWith('.*')) return { source: sql`${reference(name.slice(0, -2))}.*`, name }
  return { source: reference(name), alias, name: alias ?? lastPart(name) }
}

export const lastPart = (name: string) => name.slice(name.lastIndexOf('.') + 1)

export const withAlias = ({ source, alias }: Pick<Aliased, 'source' | 'alias'>): Fragment =>
  alias === undefined ? source : sql`${source} as ${sql.id(alias)}`
