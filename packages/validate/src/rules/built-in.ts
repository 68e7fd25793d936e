import { comparisonRules } from './comparisons.js'
import { dateRules } from './dates.js'
import { fileRules } from './files.js'
import { filter } from './filter.js'
import { formatRules } from './formats.js'
import { presenceRules } from './presence.js'
import { regex } from './regex.js'
import type { Rule } from './rule.js'
import { unique } from './unique.js'

export const BUILT_IN: ReadonlyMap<string, Rule> = new Map(
  Object.entries({
    ...presenceRules,
    ...formatRules,
    ...comparisonRules,
    ...dateRules,
    ...fileRules,
    filter,
    regex,
    unique,
  }),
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

/** ThinkPHP's rules that ask about the request or the network, and not about a value. */
const REPLACED = new Map([
  ['token', 'Remove it, and mount formToken() from onionkit/form-token, which checks every form.'],
  ['method', 'Declare the route for that method, as with router.post(), or test ctx.input.method().'],
  ['activeurl', 'Use "url" for the form of an address, or add a DNS look-up of your own with extend().'],
])

export const replacementOf = (name: string) => REPLACED.get(fold(name))

export const canonicalName = (name: string) => ALIASES.get(name) ?? FOLDED.get(fold(name)) ?? name
