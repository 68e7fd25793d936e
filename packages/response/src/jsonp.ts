import { OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Body, Content } from './content.js'
import { type HeaderMap, HttpResponse } from './http-response.js'
import { JSON_RULES, type JsonOptions } from './json.js'
import { matching, type Rules, readOptions, type Spelled } from './options.js'
import { toJson } from './to-json.js'

export interface JsonpOptions extends JsonOptions {
  /** The query parameter that names the callback. Default: `callback`. */
  varJsonpHandler?: string
  /** The callback when the request names none. Default: `jsonpReturn`. */
  defaultJsonpHandler?: string
}

const MAX_LENGTH = 128
const NAME = /^[a-z_$][\w$]*(?:\.[a-z_$][\w$]*|\[\d+\])*$/i
/** These look like names, but `while({…});` is a loop and `import("…");` loads a script. */
const KEYWORD = /^(?:await|delete|for|function|if|import|new|return|switch|throw|typeof|void|while|with|yield)(?![\w$])/

const isCallback = (value: unknown): value is string =>
  typeof value === 'string' && value.length <= MAX_LENGTH && NAME.test(value) && !KEYWORD.test(value)

const RULES: Rules<JsonpOptions> = {
  ...JSON_RULES,
  varJsonpHandler: matching('the name of a query parameter', /^[\w$.-]+$/),
  defaultJsonpHandler: ['the name of a JavaScript function', isCallback],
}

export class JsonpResponse extends HttpResponse {
  #options: JsonpOptions = {}

  options(options: Spelled<JsonpOptions>): this {
    this.#options = { ...this.#options, ...readOptions<JsonpOptions>('jsonp()', options, RULES) }
    return this
  }

  protected build(ctx: Context, content?: Body): Content {
    return {
      body: content ?? `${this.#callback(ctx)}(${this.#literal()});`,
      type: 'application/javascript; charset=utf-8',
      headers: { 'X-Content-Type-Options': 'nosniff' },
    }
  }

  /** In a script, a plain `"__proto__":` would set the object's prototype and not a key. */
  #literal(): string {
    return toJson(this.getData(), this.#options.space).replace(/([{,]\s*)"__proto__":/g, '$1["__proto__"]:')
  }

  #callback(ctx: Context): string {
    const { varJsonpHandler: parameter = 'callback', defaultJsonpHandler = 'jsonpReturn' } = this.#options
    const name = (Object.hasOwn(ctx.query, parameter) && ctx.query[parameter]) || defaultJsonpHandler
    if (isCallback(name)) return name
    throw new OnionkitError(
      'E_JSONP_CALLBACK',
      `The parameter "${parameter}" must be given once, as a function name of up to ${MAX_LENGTH} characters.`,
      { status: 400, headers: { 'X-Content-Type-Options': 'nosniff' } },
    )
  }
}

/** Sends `callback(data);`. Any site can read it, so it is for public data only. */
export function jsonp(
  data?: unknown,
  code?: number,
  headers?: HeaderMap,
  options?: Spelled<JsonpOptions>,
): JsonpResponse {
  const response = new JsonpResponse(data, code, headers)
  return options ? response.options(options) : response
}
