import { formatRules } from './formats.js'
import { need, type Rule } from './rule.js'

/** The checks of PHP's `filter_var`, and the rules that do their work. */
const CHECKS = new Map(
  Object.entries({
    ...{ int: 'integer', float: 'float', bool: 'boolean', boolean: 'boolean' },
    ...{ validate_email: 'email', validate_url: 'url', validate_ip: 'ip', validate_mac: 'macAddr' },
  }),
)

const ADVICE =
  `one of ${[...CHECKS.keys()].join(', ')}, without flags. For a narrower check, use "ip:ipv4", "url:https", ` +
  '"between" or "regex". Names such as "email" only clean a value in PHP: give those to ctx.input as a filter'

export const filter: Rule = ({ text }, setting) => {
  const name = CHECKS.get(text.toLowerCase())
  const rule = name && formatRules[name]
  need(rule, ADVICE)
  return { ...rule({ name, text: '', list: [] }, setting), message: name }
}
