import { type Views, view } from '@onionkit/response'
import type { Context } from 'koa'
import type { Application } from '../application.js'
import type { Values } from '../checks.js'
import { workScope } from '../lifetimes.js'

/** On Express the state is `res.locals`, where a name would hide the app's own local. */
export function isFreeInViews({ req, state }: Context, name: string): boolean {
  return !(name in state) && (req as { app?: { locals?: Values } }).app?.locals?.[name] === undefined
}

/** Renders templates to text: with the running request's `views()` and variables, or else by the config `view`. */
export class View {
  readonly #app: Application
  readonly #views: () => Views
  /** What every template sees. */
  readonly #shared: Values

  constructor(app: Application, views: () => Views, shared: Values) {
    this.#app = app
    this.#views = views
    this.#shared = shared
  }

  /** Adds variables for the running request's templates. Outside any request, it adds them for all. */
  assign(name: string, value: unknown): this
  assign(variables: object): this
  assign(name: string | object, value?: unknown): this {
    // Asking the scope makes a call that comes after its request fail, where it would show one visitor's data to all.
    const target = workScope()?.container === this.#app ? this.#app.make('ctx').state : this.#shared
    Object.defineProperties(
      target,
      Object.getOwnPropertyDescriptors(typeof name === 'string' ? { [name]: value } : name),
    )
    return this
  }

  async fetch(name: string, variables: object = {}): Promise<string> {
    const ctx = this.#app.context()
    if (ctx) return view(name, variables).render(ctx)
    const lang = this.#app.has('translator') ? this.#app.make('translator') : undefined
    return this.#views().render(name, { ...(lang && { lang, t: lang.t }), ...this.#shared, ...variables })
  }

  render(name: string, variables?: object): Promise<string> {
    return this.fetch(name, variables)
  }

  /** Renders a template that is given as text, inside a request. A template is code: never take it from a user. */
  async display(template: string, variables: object = {}): Promise<string> {
    return view(template, variables).isContent().render(this.#app.make('ctx'))
  }
}
