/** The input, by field. */
export type Data = Record<string, unknown>

/** `true` passes. A text fails with that message, and anything else fails with the rule's own. */
export type RuleResult = boolean | string

/** A rule added with `extend`, or a method of a validator class. `parameter` is what follows the colon, or `''`. */
export type CustomRule = (
  value: unknown,
  parameter: string,
  data: Data,
  field: string,
  title: string,
) => RuleResult | PromiseLike<RuleResult>

export interface ExtendOptions {
  message?: string
  /** Runs the rule on a missing or empty value too, as a captcha needs. Default: only if its name starts with `require`. */
  always?: boolean
}

/** A function among a field's rules. It runs on empty values too. */
export type InlineRule = (value: unknown, data: Data) => RuleResult | PromiseLike<RuleResult>

type Scalar = string | number | bigint | boolean
type OneRule = string | RegExp | InlineRule | Readonly<Record<string, Scalar | RegExp | Date | readonly Scalar[]>>

/** `'require|max:25'`, `['require', /^a|b$/, fn]` or `{ require: true, in: ['a,b', 'c'] }`. */
export type FieldRules = OneRule | readonly OneRule[]

/** By field: `name`, `name|Title`, `user.name` or `items.*.price`. */
export type Rules = Readonly<Record<string, FieldRules>>

/** By `field.rule`, by `field`, or by field and then rule. */
export type Messages = Readonly<Record<string, string | Readonly<Record<string, string>>>>

/** What the `unique` rule asks: is there a row of `table` with these values, other than the `except` one? */
export interface UniqueQuery {
  table: string
  where: Record<string, string | number | bigint | boolean | null>
  except?: { column: string; value: string | number | bigint | boolean }
}

/** What a validator needs from the application. */
export interface ValidateHooks {
  /** A tag that starts with `zh` chooses the Chinese messages. Default: English, or in `validationErrors()`, `ctx.lang`. */
  locale?: string | (() => string | undefined)
  /** Gives a language pack's text for a key such as `validate.require`, or nothing if it has none. */
  translate?: (key: string) => string | undefined
  /** Answers the `unique` rule: true when such a row exists. */
  exists?: (query: UniqueQuery) => boolean | PromiseLike<boolean>
}
