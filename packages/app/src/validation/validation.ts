import { checkFunction, invalidOption, isClass, isPlainObject } from '@onionkit/core/internal'
import {
  type CustomRule,
  type ExtendOptions,
  type FieldErrors,
  type Scene,
  Validate,
  type ValidateOptions,
} from '@onionkit/validate'
import type { Application } from '../application.js'
import { checkNames, type Values } from '../checks.js'
import { undoOnClose } from '../lifetimes.js'
import { addMaker, type Maker } from './app-makers.js'

type RulesOrSchema<Output> = NonNullable<ConstructorParameters<typeof Validate<Output>>[0]>
type ValidatorClass<V> = new (...args: never[]) => V

/** Rules, a Standard Schema, a validator class, or a validator or one of its scenes. */
type Source<Output> = RulesOrSchema<Output> | ValidatorClass<Validate<Output>> | Scene<Output>

interface CheckOptions extends ValidateOptions {
  /** One of the validator's scenes. Default: the whole. */
  scene?: string
}

/** Schemas may have a `validate` method too. */
const isScene = (source: unknown) =>
  !isPlainObject(source) && !('~standard' in Object(source)) && typeof (source as Scene)?.errors === 'function'

/** Validates with the app's rules, language and database. */
export class Validation {
  readonly #app: Application

  constructor(app: Application) {
    this.#app = app
  }

  /** A validator. A class is built by the container, so it can be injected. */
  make<V extends Validate<unknown>>(type: ValidatorClass<V>): V
  make<Output = Values>(rules: RulesOrSchema<Output>, options?: ValidateOptions): Validate<Output>
  make(source: unknown, options?: ValidateOptions): unknown {
    if (!isClass(source) || '~standard' in source) return new Validate(source as RulesOrSchema<unknown>, options)
    if (options && Object.keys(options).length > 0) throw invalidOption('options', 'fields of the class', options)
    return this.#app.make(source as new () => object, [], true)
  }

  /** Gives the validated fields, or throws the error that the app answers with a 422 or a redirect back. */
  async validate<Output = Values>(input: unknown, rules: Source<Output>, options?: CheckOptions): Promise<Output> {
    return this.#sceneOf(rules, options).validate(input)
  }

  /** `validate` for the running request's parameters and files. */
  async request<Output = Values>(rules: Source<Output>, options?: CheckOptions): Promise<Output> {
    return this.validate(this.#app.make('request').all(), rules, options)
  }

  /** The messages by field, or nothing if the input is valid. */
  async errors(input: unknown, rules: Source<unknown>, options?: CheckOptions): Promise<FieldErrors | undefined> {
    return this.#sceneOf(rules, options).errors(input)
  }

  /** Adds a rule to every validator that this app uses. */
  extend(name: string, test: CustomRule, options?: string | ExtendOptions): this {
    // A mistake shows here, and not at every later validation.
    new Validate().extend(name, test, options)
    this.maker((validator) => validator.extend(name, test, options))
    return this
  }

  /** Calls `maker` once with every validator, until the app closes. Its rules are this app's alone. Returns the undo. */
  maker(maker: Maker): () => void {
    checkFunction('maker', maker)
    const undo = addMaker(this.#app, maker)
    undoOnClose(this.#app, undo)
    return undo
  }

  #sceneOf<Output>(source: Source<Output>, given: CheckOptions = {}): Scene<Output> {
    const { scene, ...options } = given
    if (isScene(source)) checkNames('options', given, 'scene' in source ? ['scene'] : [])
    const validator = (
      isScene(source) ? source : this.make(source as RulesOrSchema<Output>, options)
    ) as Validate<Output>
    return scene === undefined ? validator : validator.scene(scene)
  }
}
