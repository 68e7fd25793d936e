import type { Context } from 'koa'
import type { Body, Content } from './content.js'
import { type HeaderMap, HttpResponse } from './http-response.js'
import { type Rules, readOptions } from './options.js'
import { toJson } from './to-json.js'

export interface JsonOptions {
  /** Indentation: a number of spaces, or the white space itself. Default: none. */
  space?: number | string
}

export const JSON_RULES: Rules<JsonOptions> = {
  space: [
    'a number of spaces, or white space',
    (value) => (typeof value === 'string' ? /^[ \t]*$/.test(value) : Number.isInteger(value)),
  ],
}

export class JsonResponse extends HttpResponse {
  #options?: JsonOptions

  options(options: JsonOptions): this {
    this.#options = { ...this.#options, ...readOptions<JsonOptions>('json()', options, JSON_RULES) }
    return this
  }

  protected build(_ctx: Context, content?: Body): Content {
    return { body: content ?? toJson(this.getData(), this.#options?.space), type: 'application/json; charset=utf-8' }
  }
}

export function json(data?: unknown, code?: number, headers?: HeaderMap, options?: JsonOptions): JsonResponse {
  const response = new JsonResponse(data, code, headers)
  return options ? response.options(options) : response
}
