import { declaredFields, type Field, isWithin, type Selection, selectFields } from './fields.js'
import { copyLists, copyPlace, type Place, placesOf, readAt } from './paths.js'
import { type Extension, prepare } from './prepare.js'
import { BUILT_IN } from './rules/built-in.js'
import type { Parsed, Setting, Subject, Test } from './rules/rule.js'
import type { Data, Rules } from './types.js'
import { isEmpty, textAt } from './values.js'
import type { Failure, Outcome } from './wording.js'

export interface Definition extends Pick<Setting, 'patterns' | 'method' | 'hooks'> {
  rules: Rules
  titles: Readonly<Record<string, string>>
  extension(name: string): Extension | undefined
  /** How many failures end the run. */
  maxFailures: number
}

interface Check {
  rule: Parsed
  test: Test
}

const MUST_BE_LIST: Check = { rule: { name: 'array', text: '', list: [] }, test: { passes: () => false } }

async function firstFailure(checks: readonly Check[], subject: Subject) {
  for (const check of checks) {
    if (isEmpty(subject.value) && !check.test.always) continue
    const answer = await check.test.passes(subject)
    if (answer !== true) return { ...check, answer }
  }
  return undefined
}

export async function runRules(definition: Definition, selection: Selection, data: Data): Promise<Outcome> {
  const declared = declaredFields(definition.rules)
  const fields = selectFields(declared, selection)
  const all = [...fields, ...declared.values()]
  const titleOf = (name: string) => all.find((field) => field.name === name)?.title ?? textAt(definition.titles, name)

  // Every rule is prepared first, so that a misspelt one shows on any input, and before any rule has had an effect.
  const covers = (name: string) => fields.some((field) => field.name === name)
  const prepared = fields.map((field) => {
    const setting = { ...definition, field: field.name, siblings: field.rules.map(({ name }) => name), covers }
    return {
      field,
      checks: field.rules.map((rule) => ({ rule, test: prepare(rule, setting, definition.extension(rule.name)) })),
    }
  })

  function subjectAt({ keys, value, positions }: Place, title?: string): Subject {
    const field = keys.join('.')
    return { value, field, title: title ?? field, data, other: (name) => readAt(data, name, positions), isMalformed }
  }

  // The application's own rules may have effects, such as using up a captcha, and so must not run twice.
  const isHarmless = ({ rule: { name } }: Check) =>
    name !== 'unique' && BUILT_IN.has(name) && !definition.extension(name) && !definition.method(name)

  async function isMalformed(name: string): Promise<boolean> {
    const checks = prepared.find(({ field }) => field.name === name)?.checks.filter(isHarmless) ?? []
    const place = { keys: name.split('.'), value: readAt(data, name, []), positions: [] }
    return !name.includes('*') && (await firstFailure(checks, subjectAt(place))) !== undefined
  }

  async function failureAt(field: Field, checks: Check[], place: Place): Promise<Failure | undefined> {
    const name = field.name.split('.').slice(0, place.keys.length).join('.')
    const title = titleOf(name)
    const subject = subjectAt(place, title)
    const failed = await firstFailure(place.blocked ? [MUST_BE_LIST] : checks, subject)
    if (!failed) return undefined
    const { rule, test, answer } = failed
    return {
      path: subject.field,
      field: { name, title },
      rule,
      key: typeof test.message === 'function' ? test.message(subject) : (test.message ?? rule.name),
      other: test.other === undefined ? undefined : { name: test.other, title: titleOf(test.other) },
      answer: typeof answer === 'string' && answer !== '' ? answer : undefined,
      fallback: definition.extension(rule.name)?.message,
    }
  }

  const failures = new Map<string, Failure>()
  const value: Data = {}
  for (const { field, checks } of prepared) {
    const hasMembers = all.some(({ name }) => name !== field.name && isWithin(name, field.name))
    for (const place of placesOf(field.name.split('.'), { keys: [], value: data, positions: [] })) {
      if (failures.size >= definition.maxFailures) break
      const failure = await failureAt(field, checks, place)
      if (failure && !failures.has(failure.path)) failures.set(failure.path, failure)
      if (!failure && place.value !== undefined) copyPlace(value, data, place, hasMembers)
    }
  }
  if (failures.size === 0) for (const { name } of fields) copyLists(value, data, name.split('.'))
  return { value, failures: [...failures.values()] }
}
