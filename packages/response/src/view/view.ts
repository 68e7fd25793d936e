import { invalidOption } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Body, Content } from '../content.js'
import { HTML_TYPE } from '../html.js'
import { HttpResponse } from '../http-response.js'
import { check, FLAG, FUNCTION, RECORD } from '../options.js'
import { copyVariables, type Variables } from './variables.js'
import { rendererOf } from './views.js'

type Filter = (page: string) => string | Promise<string>

export class ViewResponse extends HttpResponse<string> {
  readonly #variables: Variables = {}
  #filter?: Filter
  #isContent = false

  /** Adds variables for this view alone. */
  assign(variables: object): this
  assign(name: string, value: unknown): this
  assign(name: string | object, value?: unknown): this {
    copyVariables(this.#variables, typeof name === 'string' ? { [name]: value } : check('variables', name, RECORD))
    return this
  }

  /** Changes the rendered page before it is sent. */
  filter(filter: Filter): this {
    this.#filter = check('filter', filter, FUNCTION)
    return this
  }

  /** Says that the string is the template itself and not its name. A template is code: never take it from a user. */
  isContent(isContent = true): this {
    this.#isContent = check('isContent', isContent, FLAG)
    return this
  }

  /** The page as a string. Nothing is sent. */
  async render(ctx: Context): Promise<string> {
    const method = this.#isContent ? 'renderText' : 'renderFile'
    const page = await rendererOf(ctx)[method](this.getData(), this.#variables, ctx)
    const filtered = this.#filter ? await this.#filter(page) : page
    if (typeof filtered !== 'string') throw invalidOption('filter', 'a function that gives a string', filtered)
    return filtered
  }

  protected async build(ctx: Context, content?: Body): Promise<Content> {
    return { body: content ?? (await this.render(ctx)), type: HTML_TYPE }
  }
}

/** Renders a template when it is sent, so that it sees the request's language and state as they are by then. */
export function view(name: string, variables?: object, code?: number, filter?: Filter): ViewResponse {
  const response = new ViewResponse(name, code).assign(variables ?? {})
  return filter ? response.filter(filter) : response
}
