import { checkFunction, invalidOption, isPlainObject, isThenable, OnionkitError } from '@onionkit/core/internal'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { invalidRule, REWORD, ValidationError } from './errors.js'
import type { Selection } from './fields.js'
import type { Extension } from './prepare.js'
import { canonicalName } from './rules/built-in.js'
import { runRules } from './run-rules.js'
import { isSchema, runSchema } from './run-schema.js'
import { Scene } from './scene.js'
import type { CustomRule, Data, ExtendOptions, Messages, Rules, ValidateHooks } from './types.js'
import { childOf } from './values.js'
import { type Outcome, word } from './wording.js'

/** Each scene is the list of its fields, or a function that narrows the whole. */
export type Scenes = Readonly<Record<string, readonly string[] | ((whole: Scene) => Scene)>>

export interface ValidateOptions extends ValidateHooks {
  messages?: Messages
  /** What messages call each field. */
  titles?: Readonly<Record<string, string>>
  scenes?: Scenes
  /** Patterns by name, for `regex:NAME` or plain `NAME`. */
  patterns?: Readonly<Record<string, RegExp | string>>
  /** `false` stops at the first field that fails. Default: true, which reports up to 100 fields. */
  batch?: boolean
}

type Maker = (validator: Validate<unknown>) => unknown

const MAX_FAILURES = 100
const OPTIONS = ['messages', 'titles', 'scenes', 'patterns', 'batch', 'locale', 'translate', 'exists']
const MAKERS = Symbol.for('onionkit.validate.makers')

/** Every copy of this package in the process has the same ones. */
function makers(): Set<{ make: Maker }> {
  const holder = globalThis as { [MAKERS]?: Set<{ make: Maker }> }
  holder[MAKERS] ??= new Set()
  return holder[MAKERS]
}

/** Only those that are given, so that laying one set over another loses nothing. */
function checkedHooks({ locale, translate, exists }: ValidateHooks): ValidateHooks {
  const given = Object.entries({ locale, translate, exists }).filter(([, hook]) => hook !== undefined)
  const wrong = given.find(
    ([name, hook]) => typeof hook !== 'function' && !(name === 'locale' && typeof hook === 'string'),
  )
  if (wrong)
    throw invalidOption(wrong[0], wrong[0] === 'locale' ? 'a language tag or a function' : 'a function', wrong[1])
  return Object.fromEntries(given)
}

/** A promise, Map or FormData has no fields of its own, so it would pass every rule but `require`. */
function dataOf(input: unknown): Data {
  if (typeof input !== 'object' || input === null) return {}
  const isKeyed = ['Map', 'URLSearchParams', 'FormData'].includes(Reflect.get(input, Symbol.toStringTag))
  if (!isKeyed && !isThenable(input)) return input as Data
  const mend = isKeyed ? 'Convert it with Object.fromEntries().' : 'Await it first.'
  throw new OnionkitError(
    'E_INVALID_OPTION',
    `The input is a ${input.constructor?.name}, not an object of fields. ${mend}`,
  )
}

/**
 * Rules or a schema, with their messages and scenes: given to the constructor, or as the fields of a subclass, whose
 * methods are rules too. It keeps nothing of a validation, so one instance can serve every request.
 */
export class Validate<Output = Data> extends Scene<Output> {
  protected rules: Rules | StandardSchemaV1<unknown, Output> | undefined
  protected messages: Messages
  protected titles: Readonly<Record<string, string>>
  protected scenes: Scenes
  protected patterns: Readonly<Record<string, RegExp | string>>
  protected batch: boolean
  readonly #extensions = new Map<string, Extension>()
  readonly #ownHooks: ValidateHooks
  readonly #madeBy = new WeakSet<object>()
  #hooks: ValidateHooks = {}

  // The default shows a container that `rules` is no dependency.
  constructor(rules: Rules | StandardSchemaV1<unknown, Output> | undefined = undefined, options: ValidateOptions = {}) {
    super((selection, input, hooks) => this.#run(selection, input, hooks))
    // ThinkPHP takes the messages themselves in this place.
    const unknown = Object.keys(options).find((name) => !OPTIONS.includes(name))
    if (unknown) {
      const message = `"${unknown}" is not an option. Messages go in "messages"; the others are ${OPTIONS.slice(1).join(', ')}.`
      throw new OnionkitError('E_INVALID_OPTION', message)
    }
    const { messages = {}, titles = {}, scenes = {}, patterns = {}, batch = true } = options
    for (const [name, value] of Object.entries({ messages, titles, scenes, patterns })) {
      if (!isPlainObject(value)) throw invalidOption(name, 'an object', value)
    }
    this.rules = rules
    this.messages = messages
    this.titles = titles
    this.scenes = scenes
    this.patterns = patterns
    this.batch = batch
    this.#ownHooks = checkedHooks(options)
    this.#runMakers()
  }

  /** Calls `maker` once with every validator: a new one at once, an older one at its next use. Returns the undo. */
  static maker(maker: Maker): () => void {
    checkFunction('maker', maker)
    const entry = { make: maker }
    makers().add(entry)
    return () => void makers().delete(entry)
  }

  /** Adds a rule to this validator, or replaces a built-in one. */
  extend(name: string, test: CustomRule, options: string | ExtendOptions = {}): this {
    if (typeof name !== 'string' || !/^[a-z]\w*$/i.test(name))
      throw invalidOption('name', 'a word such as "captcha"', name)
    checkFunction('test', test)
    this.#extensions.set(canonicalName(name), {
      ...(typeof options === 'string' ? { message: options } : options),
      test,
    })
    return this
  }

  /** Sets hooks, underneath those given to the constructor or to a call. Meant for makers. */
  use(hooks: ValidateHooks): this {
    this.#hooks = { ...this.#hooks, ...checkedHooks(hooks) }
    return this
  }

  hasScene(name: string): boolean {
    return Object.hasOwn(this.scenes, name)
  }

  scene(name: string): Scene<Output> {
    const scene = childOf(this.scenes, name)
    if (Array.isArray(scene)) return this.only(scene)
    if (typeof scene !== 'function') {
      const known = Object.keys(this.scenes).join(', ') || 'none'
      throw new OnionkitError('E_UNKNOWN_SCENE', `There is no scene "${name}". The validator has: ${known}.`)
    }
    const narrowed = scene(this)
    if (narrowed instanceof Scene) return narrowed
    throw invalidRule(`The scene "${name}" must return the result of its only(), remove() and append() calls.`)
  }

  #runMakers(): void {
    for (const maker of makers()) {
      if (this.#madeBy.has(maker)) continue
      this.#madeBy.add(maker)
      maker.make(this)
    }
  }

  async #run(selection: Selection, input: unknown, given: ValidateHooks = {}): Promise<Output | ValidationError> {
    this.#runMakers()
    const hooks = { ...this.#hooks, ...this.#ownHooks, ...checkedHooks(given) }
    const { value, failures } = await this.#outcome(selection, input, hooks)
    if (failures.length === 0) return value as Output
    const error = new ValidationError(word(failures, this.messages, hooks))
    if (hooks.locale || hooks.translate) return error
    return Object.defineProperty(error, REWORD, {
      value: (later: ValidateHooks) => word(failures, this.messages, later),
    })
  }

  #outcome(selection: Selection, input: unknown, hooks: ValidateHooks): Promise<Outcome> {
    const { rules, titles, patterns } = this
    const maxFailures = this.batch ? MAX_FAILURES : 1
    if (isSchema(rules)) {
      if (selection.only || selection.edits.length > 0)
        throw invalidRule('A schema has no scenes. Derive another schema from it.')
      return runSchema(rules, input, { titles, maxFailures })
    }
    // With ThinkPHP's field name, `rule`, a subclass would otherwise pass everything.
    if (!isPlainObject(rules)) throw invalidOption('rules', 'an object of rules by field, or a Standard Schema', rules)
    const extension = (name: string) => this.#extensions.get(name)
    const method = (name: string) => {
      const member: unknown = name in Validate.prototype ? undefined : Reflect.get(this, name)
      return typeof member === 'function' ? member.bind(this) : undefined
    }
    const data = dataOf(input)
    return runRules({ rules: rules as Rules, titles, patterns, hooks, maxFailures, extension, method }, selection, data)
  }
}

/** Gives the validated fields, or a schema's output, or throws a `ValidationError`. */
export async function validate<Output = Data>(
  input: unknown,
  rules: Rules | StandardSchemaV1<unknown, Output>,
  options?: ValidateOptions,
): Promise<Output> {
  return new Validate(rules, options).validate(input)
}
