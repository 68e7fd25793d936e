import { isUnsafeKey } from '@onionkit/core/internal'
import { invalidRule } from './errors.js'
import { parseRules } from './parse-rules.js'
import type { Parsed } from './rules/rule.js'
import type { Rules } from './types.js'

export interface Field {
  name: string
  title?: string
  rules: Parsed[]
}

/** How a scene differs from the whole. */
export interface Selection {
  only?: readonly string[]
  /** In order. A removal without rules removes the field. */
  edits: readonly ({ remove: string; rules?: unknown } | { append: string; rules: unknown })[]
}

export const isWithin = (name: string, outer: string) => name === outer || name.startsWith(`${outer}.`)

function parseField(key: string, rules: unknown): Field {
  const [, name = '', title] = /^([^|]*)(?:\|(.*))?$/s.exec(key) ?? []
  if (name.split('.').some((part) => part === '' || isUnsafeKey(part)))
    throw invalidRule(`"${key}" cannot be the name of a field.`)
  return { name, title, rules: parseRules(name, rules) }
}

/** A later rule takes the place of an earlier one of its name, so that appending `max:50` lifts a `max:25`. */
function add(fields: Map<string, Field>, field: Field): void {
  const earlier = fields.get(field.name)
  const replaces = ({ name }: Parsed) =>
    name !== '' && name !== 'regex' && field.rules.some((rule) => rule.name === name)
  const kept = earlier?.rules.filter((rule) => !replaces(rule)) ?? []
  fields.set(field.name, { ...field, title: field.title ?? earlier?.title, rules: [...kept, ...field.rules] })
}

export function declaredFields(rules: Rules): Map<string, Field> {
  const fields = new Map<string, Field>()
  for (const [key, fieldRules] of Object.entries(rules)) add(fields, parseField(key, fieldRules))
  return fields
}

export function selectFields(declared: ReadonlyMap<string, Field>, { only, edits }: Selection): Field[] {
  const fields = new Map(declared)
  const known = new Set(declared.keys())
  const checkKnown = (name: string) => {
    if (![...known].some((other) => isWithin(other, name)))
      throw invalidRule(`A scene names "${name}", which has no rules.`)
  }
  for (const edit of edits) {
    if ('append' in edit) {
      const field = parseField(edit.append, edit.rules)
      known.add(field.name)
      add(fields, field)
      continue
    }
    checkKnown(edit.remove)
    const gone = edit.rules === undefined ? undefined : parseRules(edit.remove, edit.rules).map(({ name }) => name)
    for (const [name, field] of fields) {
      if (!gone && isWithin(name, edit.remove)) fields.delete(name)
      if (gone && name === edit.remove)
        fields.set(name, { ...field, rules: field.rules.filter((rule) => !gone.includes(rule.name)) })
    }
  }
  only?.forEach(checkKnown)
  return [...fields.values()].filter(({ name }) => !only || only.some((outer) => isWithin(name, outer)))
}
