import { download, handler, html, json, jsonp, redirect, view, xml } from '@onionkit/response'
import type { Application } from '../application.js'

/** Makes responses, and sets the status and headers of the running request's. */
export class Responses {
  readonly html = html
  readonly json = json
  readonly jsonp = jsonp
  readonly xml = xml
  readonly view = view
  readonly redirect = redirect
  readonly download = download
  readonly #app: Application

  constructor(app: Application) {
    this.#app = app
  }

  code(status: number): this {
    this.#app.make('ctx').status = status
    return this
  }

  /** As a response's `header`: `null` removes one, and `Vary` and `Set-Cookie` add to what is there. */
  header(name: string, value: string | number | readonly string[] | null): this
  header(headers: Readonly<Record<string, string | number | readonly string[] | null>>): this
  header(first: string | object, single?: unknown): this {
    const ctx = this.#app.make('ctx')
    for (const [name, value] of typeof first === 'string' ? [[first, single] as const] : Object.entries(first)) {
      const text = html('').header(name, value).getHeader(name) as string | string[] | undefined
      if (text === undefined) ctx.remove(name)
      else if (/^(vary|set-cookie)$/i.test(name)) ctx.append(name, text)
      else ctx.set(name, text)
    }
    return this
  }

  /** Answers the running request, as if a `handler` had returned the value. */
  send(value: unknown): Promise<void> {
    return handler(() => value)(this.#app.make('ctx'))
  }
}
