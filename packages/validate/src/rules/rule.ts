import type { Data, ValidateHooks } from '../types.js'
import { textOf } from '../values.js'

/** One rule of a field, as written. */
export interface Parsed {
  name: string
  /** The name as it was written, which may be an alias. */
  written?: string
  /** The parameter whole, or `''`. */
  text: string
  /** The parameter's parts. */
  list: string[]
  /** A pattern or function that was given as such. */
  given?: unknown
}

/** The value under test, and what is around it. */
export interface Subject {
  value: unknown
  /** With its wildcards filled in. */
  field: string
  title: string
  data: Data
  /** Another field. Its wildcards take this field's positions. */
  other(name: string): unknown
  /** Whether another field fails a built-in rule that needs no database. If so, the validation fails there. */
  isMalformed(name: string): Promise<boolean>
}

/** What a rule may know before it sees any input. */
export interface Setting {
  field: string
  /** The names of all of this field's rules. */
  siblings: readonly string[]
  /** Whether this validation has rules for a field. */
  covers(field: string): boolean
  patterns: Readonly<Record<string, RegExp | string>>
  /** A method of the validator's class. */
  method(name: string): ((...args: unknown[]) => unknown) | undefined
  hooks: ValidateHooks
}

export interface Test {
  passes(subject: Subject): unknown
  /** Whether it runs on an empty value. */
  always?: boolean
  /** The key of its message, or how to choose that, when it is not the rule's name. */
  message?: string | ((subject: Subject) => string)
  /** A field that the message names by its title. */
  other?: string
}

/** Checks a rule's parameter, and prepares its test. */
export type Rule = (parsed: Parsed, setting: Setting) => Test

/** Thrown by a rule with what its parameter should be; the caller adds the field and rule. */
export class BadParameter extends Error {}

export function need(condition: unknown, expected: string): asserts condition {
  if (!condition) throw new BadParameter(expected)
}

/** A rule without a parameter. */
export const plain =
  (passes: (value: unknown) => unknown, always = false): Rule =>
  ({ text }) => {
    need(text === '', 'no parameter')
    return { passes: ({ value }) => passes(value), always }
  }

/** Fails all that is not a text or a number. */
export const onText = (passes: (text: string) => unknown) => (value: unknown) => {
  const text = textOf(value)
  return text !== undefined && Boolean(passes(text))
}
