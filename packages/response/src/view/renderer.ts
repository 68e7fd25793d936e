import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { EtaConfig } from 'eta'
import type { Context } from 'koa'
import { absolutePath } from '../folder.js'
import { FLAG, FOLDER, FUNCTION, isRecord, RECORD, type Rules, readOptions } from '../options.js'
import { EtaEngine } from './eta-engine.js'
import { TemplateFiles } from './template-files.js'
import { copyVariables, requestVariables, type Variables } from './variables.js'

/** Renders the template in `file`, an absolute path that exists inside the root. */
export type ViewEngine = (file: string, variables: Record<string, unknown>) => string | Promise<string>

export interface ViewsOptions {
  /** The folder of the templates. Default: `views` in the working directory. */
  root?: string | URL
  /** What a name without an extension is tried with, in order. Default: `.eta`, then `.html`. */
  extension?: string | readonly string[]
  /** Variables for every template, or a function that gives them for a request. */
  assign?: object | ((ctx: Context) => object | Promise<object>)
  /** Reads and compiles templates for each render, so that edits show at once. Default: false. */
  reload?: boolean
  /** Another engine in place of Eta. */
  engine?: ViewEngine
  /** Eta's own syntax options, such as `tags`, `varName` and `useWith`. */
  eta?: Partial<Omit<EtaConfig, 'views' | 'cache' | 'cacheFilepaths' | 'defaultExtension'>>
}

const isExtension = (value: unknown) => typeof value === 'string' && /^\.?\w[\w.-]*$/.test(value)

const RULES: Rules<ViewsOptions> = {
  root: FOLDER,
  extension: ['an extension such as ".html", or a list of them', (value) => [value].flat().every(isExtension)],
  assign: ['an object, or a function that returns one', (value) => isRecord(value) || typeof value === 'function'],
  reload: FLAG,
  engine: FUNCTION,
  eta: RECORD,
}

/** One folder of templates with its engine. */
export class Renderer {
  readonly #files: TemplateFiles
  readonly #engine: ViewEngine | EtaEngine
  readonly #assign: ViewsOptions['assign']

  constructor(options: ViewsOptions) {
    const checked = readOptions<ViewsOptions>('views()', options, RULES)
    const { root = 'views', extension = ['.eta', '.html'], reload = false } = checked
    const extensions = [extension].flat().map((text) => text.replace(/^\.?/, '.'))
    this.#files = new TemplateFiles(absolutePath(root), extensions, reload)
    this.#engine = checked.engine ?? new EtaEngine(this.#files, reload, checked.eta)
    this.#assign = checked.assign
  }

  async renderFile(name: string, own: object, ctx?: Context): Promise<string> {
    const engine = this.#engine
    const file = this.#files.find(name)
    const variables = this.#variables(ctx, await this.#shared(ctx), own)
    if (engine instanceof EtaEngine) return engine.renderFile(file, variables)
    const output = await engine(file, variables)
    if (typeof output !== 'string') throw invalidOption('engine', `a function that gives a string for ${file}`, output)
    return output
  }

  async renderText(source: string, own: object, ctx?: Context): Promise<string> {
    if (!(this.#engine instanceof EtaEngine)) {
      throw new OnionkitError(
        'E_VIEW_ENGINE',
        'isContent() needs Eta. Render the text with your engine and send it with html().',
      )
    }
    return this.#engine.renderText(source, this.#variables(ctx, await this.#shared(ctx), own))
  }

  #shared(ctx: Context | undefined): object | undefined {
    return typeof this.#assign === 'function' ? ctx && this.#assign(ctx) : this.#assign
  }

  /** A new object for each render, so that what a template writes reaches no other request. Later sources win. */
  #variables(ctx: Context | undefined, shared: object | undefined, own: object): Variables {
    return [shared ?? {}, ctx?.state ?? {}, own].reduce(copyVariables, requestVariables(ctx))
  }
}
