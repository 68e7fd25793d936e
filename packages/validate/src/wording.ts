import type { FieldErrors } from './errors.js'
import { validationMessages } from './messages/index.js'
import type { Parsed } from './rules/rule.js'
import type { Messages, ValidateHooks } from './types.js'
import { childOf, textAt } from './values.js'

interface Named {
  /** As declared, with its wildcards. */
  name: string
  title?: string
}

/** All that a message is made from. It holds nothing of the input but the path. */
export interface Failure {
  path: string
  field: Named
  /** Absent for a schema's issue. */
  rule?: Parsed
  /** Of the built-in message. */
  key: string
  other?: Named
  /** The text that the rule gave back. */
  answer?: string
  /** The text of an extension or a schema. */
  fallback?: string
}

export interface Outcome {
  value: unknown
  failures: Failure[]
}

const MARKER = /\{:(attribute|rule|[1-3])\}|:(attribute|rule)(?![a-z])|(?<!\d):([1-3])(?!\d)/g

function customMessage(messages: Messages, { path, field, rule }: Failure): string | undefined {
  const names = [path, field.name]
  const forRule = names.flatMap((name) =>
    [rule?.written, rule?.name].map((kind) =>
      kind ? (textAt(messages, `${name}.${kind}`) ?? textAt(childOf(messages, name), kind)) : undefined,
    ),
  )
  return [...forRule, ...names.map((name) => textAt(messages, name))].find((text) => text !== undefined)
}

export function word(failures: readonly Failure[], messages: Messages, hooks: ValidateHooks): FieldErrors {
  const locale = typeof hooks.locale === 'function' ? hooks.locale() : hooks.locale
  const builtIn = validationMessages[/^zh(?![a-z])/i.test(locale ?? '') ? 'zh-cn' : 'en'].validate
  // Many translators answer a missing key with the key.
  const lookUp = (key: string) => [hooks.translate?.(key)].find((text) => text && text !== key)
  /** The application's own text may be the key of a pack, bare or as `{%key}`. */
  const translated = (text: string | undefined) => {
    const key = text?.replace(/^\{%(.*)\}$/s, '$1')
    return key ? (lookUp(key) ?? key) : undefined
  }
  const titleOf = ({ name, title }: Named, shown: string) =>
    translated(title) ?? lookUp(`validate.attributes.${name}`) ?? shown

  function messageOf(failure: Failure): string {
    const { path, field, rule, key, other, answer, fallback } = failure
    const own = translated(answer ?? customMessage(messages, failure))
    // A schema's text may quote the input, which must not be read for markers.
    if (!own && !rule && fallback) return translated(fallback) ?? fallback
    const template =
      own ??
      (rule && (lookUp(`validate.${key}`) ?? translated(fallback))) ??
      textAt(builtIn, key) ??
      lookUp('validate.invalid') ??
      builtIn.invalid
    const otherTitle = other && titleOf(other, other.name)
    return template.replace(MARKER, (_marker, braced, bare, position) => {
      const name = braced ?? bare ?? position
      if (name === 'attribute') return titleOf(field, path)
      return otherTitle ?? (name === 'rule' ? rule?.text : rule?.list[name - 1]) ?? ''
    })
  }

  return Object.fromEntries(failures.map((failure) => [failure.path, messageOf(failure)]))
}
