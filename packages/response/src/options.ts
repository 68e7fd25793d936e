import { invalidOption, unknownOption } from '@onionkit/core/internal'

type SnakeCase<Name extends string> = Name extends `${infer Head}${infer Rest}`
  ? `${Head extends Lowercase<Head> ? Head : `_${Lowercase<Head>}`}${SnakeCase<Rest>}`
  : ''

/** Options under our names or ThinkPHP's: `rootNode` or `root_node`, `httpOnly` or `httponly`. */
export type Spelled<Options> = Options & {
  [Name in keyof Options & string as SnakeCase<Name> | Lowercase<Name>]?: Options[Name]
}

/** What an option must be, in words, and the test of it. */
export type Rule = readonly [expected: string, fits: (value: unknown) => boolean]
export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule }

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime())

export const matching = (expected: string, pattern: RegExp): Rule => [
  expected,
  (value) => typeof value === 'string' && pattern.test(value),
]

export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean']
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function']
export const RECORD: Rule = ['an object', isRecord]
export const FOLDER: Rule = [
  'the path or file URL of a folder',
  (value) => (value instanceof URL ? value.protocol === 'file:' : typeof value === 'string' && /^[^\0]+$/.test(value)),
]

export function check<Value>(name: string, value: Value, [expected, fits]: Rule): Value {
  if (!fits(value)) throw invalidOption(name, expected, value)
  return value
}

const bare = (name: string) => name.replaceAll('_', '').toLowerCase()

/** Checks each option, and returns those that have a value under our spelling of their names. */
export function readOptions<Options>(owner: string, given: Spelled<Options>, rules: Rules<Options>): Options {
  const names = Object.keys(rules) as (keyof Options & string)[]
  const options: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(check('options', given as object, RECORD))) {
    const name = names.find((known) => known === key) ?? names.find((known) => bare(known) === bare(key))
    if (!name) throw unknownOption(owner, key, names)
    if (value !== undefined) options[name] = check(key, value, rules[name])
  }
  return options as Options
}
