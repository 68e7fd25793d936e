import { escapeHtml, OnionkitError } from '@onionkit/core/internal'
import { Eta, type EtaConfig, type TemplateFunction } from 'eta'
import { readTemplate, type TemplateFiles } from './template-files.js'
import type { Variables } from './variables.js'

/** Eta hands this from a template to its layout and includes. */
interface Run {
  async: boolean
  filepath?: string
  getters?: object
}

const INLINE = 'given as content'

const CONFIG: Partial<EtaConfig> = {
  escapeFunction: (value) => escapeHtml(String(value)),
  // A missing value prints as nothing, as in PHP, and not as "undefined".
  autoFilter: true,
  filterFunction: (value) => String(value ?? ''),
}

/** Names the template. An error with a status, such as a 403 or one that a nested template has named, stays as it is. */
function failure(cause: unknown, { filepath = INLINE }: Run): unknown {
  if (cause instanceof Error && 'status' in cause) return cause
  const reason = cause instanceof Error ? cause.message : String(cause)
  return new OnionkitError('E_VIEW_FAILED', `The template ${filepath} failed: ${reason}`, { cause })
}

/** Eta spreads the variables for each layout and include. Getters wait on the prototype, where that cannot run them. */
function takeGetters(variables: Variables): object | undefined {
  let getters: object | undefined
  for (const key of Object.keys(variables)) {
    const property = Object.getOwnPropertyDescriptor(variables, key)
    if (!property?.get) continue
    getters = Object.defineProperty(getters ?? {}, key, property)
    delete variables[key]
  }
  return getters
}

/** Eta compiles and runs the templates. Finding, reading and keeping them is done here, for layouts and includes too. */
export class EtaEngine {
  readonly #eta: Eta
  readonly #compiled?: { sync: Map<string, TemplateFunction>; async: Map<string, TemplateFunction> }

  constructor(files: TemplateFiles, reload: boolean, config?: Partial<EtaConfig>) {
    this.#eta = new Eta({ ...CONFIG, ...config })
    if (!reload) this.#compiled = { sync: new Map(), async: new Map() }
    const nested = (async: boolean) => (name: string, variables: Variables, outer: Run) => {
      const run = { ...outer, async, filepath: files.find(name, outer.filepath) }
      return this.#run(this.#load(run), variables, run)
    }
    Object.assign(this.#eta, { render: nested(false), renderAsync: nested(true) })
  }

  renderFile(filepath: string, variables: Variables): string | Promise<string> {
    const run = { async: true, filepath, getters: takeGetters(variables) }
    return this.#run(this.#load(run), variables, run)
  }

  renderText(source: string, variables: Variables): string | Promise<string> {
    const run = { async: true, getters: takeGetters(variables) }
    return this.#run(this.#compile(source, run), variables, run)
  }

  #run(template: TemplateFunction, variables: Variables, run: Run): string | Promise<string> {
    if (run.getters) Object.setPrototypeOf(variables, run.getters)
    const fail = (error: unknown) => {
      throw failure(error, run)
    }
    try {
      const output = template.call(this.#eta, variables, run) as string | Promise<string>
      return typeof output === 'string' ? output : output.catch(fail)
    } catch (error) {
      return fail(error)
    }
  }

  #load(run: Run & { filepath: string }): TemplateFunction {
    const kept = this.#compiled?.[run.async ? 'async' : 'sync']
    let template = kept?.get(run.filepath)
    if (!template) {
      template = this.#compile(readTemplate(run.filepath), run)
      kept?.set(run.filepath, template)
    }
    return template
  }

  #compile(source: string, { async, filepath = INLINE }: Run): TemplateFunction {
    try {
      return this.#eta.compile(source, { async })
    } catch (cause) {
      // Below a row of "=", Eta prints all the code that it generated.
      const [reason] = (cause as Error).message.replace('Bad template syntax\n\n', '').split(/\n=+\n/)
      throw new OnionkitError('E_VIEW_SYNTAX', `The template ${filepath} has a syntax error: ${reason}`, { cause })
    }
  }
}
