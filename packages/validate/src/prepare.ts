import { invalidRule } from './errors.js'
import { BUILT_IN, replacementOf } from './rules/built-in.js'
import { regex } from './rules/regex.js'
import { BadParameter, type Parsed, type Setting, type Test } from './rules/rule.js'
import type { CustomRule, ExtendOptions, InlineRule } from './types.js'

export interface Extension extends ExtendOptions {
  test: CustomRule
}

function hintFor(name: string, { siblings }: Setting): string {
  if (siblings.includes('regex')) return ' If it is part of a pattern, put the pattern between slashes.'
  return /[/\\^[]/.test(name) ? ' If it is a pattern, write "regex:" before it.' : ''
}

/** Finds what a rule's name means: an extension, a method, a named pattern or a built-in rule, in that order. */
export function prepare(parsed: Parsed, setting: Setting, extension: Extension | undefined): Test {
  const { name, text, given } = parsed
  if (typeof given === 'function')
    return { always: true, passes: ({ value, data }) => (given as InlineRule)(value, data) }

  const custom = extension?.test ?? setting.method(name)
  if (custom) {
    return {
      always: extension?.always ?? name.startsWith('require'),
      passes: ({ value, data, field, title }) => custom(value, text, data, field, title),
    }
  }
  try {
    if (Object.hasOwn(setting.patterns, name)) return regex({ ...parsed, text: name }, setting)
    const rule = BUILT_IN.get(name)
    if (rule) return rule(parsed, setting)
  } catch (error) {
    if (!(error instanceof BadParameter)) throw error
    throw invalidRule(`The rule "${name}${text && `:${text}`}" of "${setting.field}" needs ${error.message}.`)
  }
  const replacement = replacementOf(name)
  if (replacement)
    throw invalidRule(`"${setting.field}" has ThinkPHP's rule "${name}", which is not here. ${replacement}`)
  const hint = hintFor(name, setting)
  throw invalidRule(
    `"${setting.field}" has the unknown rule "${name}". Check its spelling, or add it with extend().${hint}`,
  )
}
