import { type FieldErrors, ValidationError } from './errors.js'
import type { Selection } from './fields.js'
import type { Data, FieldRules, Rules, ValidateHooks } from './types.js'

type Run<Output> = (selection: Selection, input: unknown, hooks?: ValidateHooks) => Promise<Output | ValidationError>

/** A validator with some fields or rules taken out or added. Each call gives a new scene, so all can be shared. */
export class Scene<Output = Data> {
  readonly #run: Run<Output>
  readonly #selection: Selection

  constructor(run: Run<Output>, selection: Selection = { edits: [] }) {
    this.#run = run
    this.#selection = selection
  }

  /** Keeps these fields, with those inside them. */
  only(fields: string | readonly string[]): Scene<Output> {
    return new Scene(this.#run, { ...this.#selection, only: [fields].flat() })
  }

  /** Takes these rules from a field. Without rules, the field is neither checked nor returned. */
  remove(fields: string | readonly string[], rules?: string | readonly string[] | true): Scene<Output> {
    return this.#edited([fields].flat().map((remove) => ({ remove, rules: rules === true ? undefined : rules })))
  }

  /** Adds rules to a field, or adds the field. A rule takes the place of an earlier one of its name. */
  append(...args: [field: string, rules: FieldRules] | [rules: Rules]): Scene<Output> {
    const entries = args.length === 2 ? [args] : Object.entries(args[0])
    return this.#edited(entries.map(([append, rules]) => ({ append, rules })))
  }

  /** Gives the validated fields, or throws a `ValidationError`. */
  async validate(input: unknown, hooks?: ValidateHooks): Promise<Output> {
    const result = await this.#run(this.#selection, input, hooks)
    if (result instanceof ValidationError) throw result
    return result
  }

  /** Gives the messages by field, or nothing if the input is valid. */
  async errors(input: unknown, hooks?: ValidateHooks): Promise<FieldErrors | undefined> {
    const result = await this.#run(this.#selection, input, hooks)
    return result instanceof ValidationError ? result.errors : undefined
  }

  #edited(edits: Selection['edits']): Scene<Output> {
    return new Scene(this.#run, { ...this.#selection, edits: [...this.#selection.edits, ...edits] })
  }
}
