import { comparisonRules } from './comparisons.js'
import { dateRules } from './dates.js'
import { fileRules } from './files.js'
import { formatRules } from './formats.js'
import { presenceRules } from './presence.js'
import { regex } from './regex.js'
import type { Rule } from './rule.js'
import { unique } from './unique.js'

export const BUILT_IN: ReadonlyMap<string, Rule> = new Map(
  Object.entries({ ...presenceRules, ...formatRules, ...comparisonRules, ...dateRules, ...fileRules, regex, unique }),
)

const ALIASES = new Map(
  Object.entries({
    ...{ '>': 'gt', '>=': 'egt', '<': 'lt', '<=': 'elt', '=': 'eq', same: 'eq' },
    ...{ required: 'require', bool: 'boolean', digit: 'number', alnum: 'alphaNum' },
  }),
)

/** PHP's method names ignore case, and ThinkPHP also takes `alpha_num`. */
const fold = (name: string) => name.replaceAll('_', '').toLowerCase()
const FOLDED = new Map([...BUILT_IN.keys()].map((name) => [fold(name), name]))

export const canonicalName = (name: string) => ALIASES.get(name) ?? FOLDED.get(fold(name)) ?? name
