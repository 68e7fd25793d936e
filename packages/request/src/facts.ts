import { getPath, realMethod } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { type AcceptType, acceptType } from './accept-type.js'
import { toBoolean } from './casts.js'
import { mainValue } from './parse/header-value.js'
import type { Sources } from './sources.js'
import { UrlFacts } from './url-facts.js'

const OVERRIDES = new Set(['PUT', 'PATCH', 'DELETE'])
const MOBILE =
  /\b(?:(?:ie)?mobi(?:le)?|android|iphone|ipod|(?:open)?harmony(?:os)?|blackberry|bb10|kindle|kaios|opera mini|windows (?:phone|ce)|symbian(?:os)?|nokia|sonyericsson|htc|motorola|palm(?:os)?|midp|cldc|smartphone|up\.browser)(?![a-z])/i

/** What kind of request this is. A question about a header adds it to `Vary`, so that caches keep the answers apart. */
export class Facts extends UrlFacts {
  readonly #ctx: Context
  readonly #sources: Sources

  constructor(ctx: Context, sources: Sources) {
    super(ctx)
    this.#ctx = ctx
    this.#sources = sources
  }

  /** With `_method` or X-HTTP-Method-Override applied; the method on the wire when `original`. */
  method(original = false): string {
    if (original) return realMethod(this.#ctx)
    const { method } = this.#ctx
    if (method !== 'POST') return method
    const asked = this.#sources.methodField() ?? this.#ctx.req.headers['x-http-method-override']
    return typeof asked === 'string' && OVERRIDES.has(asked.toUpperCase()) ? asked.toUpperCase() : method
  }

  isGet(): boolean {
    return this.method() === 'GET'
  }

  isPost(): boolean {
    return this.method() === 'POST'
  }

  isPut(): boolean {
    return this.method() === 'PUT'
  }

  isPatch(): boolean {
    return this.method() === 'PATCH'
  }

  isDelete(): boolean {
    return this.method() === 'DELETE'
  }

  isHead(): boolean {
    return this.method() === 'HEAD'
  }

  isOptions(): boolean {
    return this.method() === 'OPTIONS'
  }

  /** By X-Requested-With or, unless `headerOnly`, the parameter `_ajax`. */
  isAjax(headerOnly = false): boolean {
    return this.#varying('X-Requested-With').toLowerCase() === 'xmlhttprequest' || (!headerOnly && this.#flag('_ajax'))
  }

  /** By X-PJAX or, unless `headerOnly`, the parameter `_pjax`. */
  isPjax(headerOnly = false): boolean {
    return toBoolean(this.#varying('X-PJAX')) || (!headerOnly && this.#flag('_pjax'))
  }

  /** Whether the client asks for JSON. What it sent does not count. */
  isJson(): boolean {
    return this.type() === 'json'
  }

  isMobile(): boolean {
    const { via = '', accept = '', profile, 'x-wap-profile': wapProfile } = this.#ctx.req.headers
    const byWap = Boolean(profile || wapProfile) || /\bwap/i.test(via) || /vnd\.wap\.wml/i.test(accept)
    return MOBILE.test(this.#varying('User-Agent')) || byWap
  }

  /** What the client's Accept header prefers; empty when it names nothing known. */
  type(): AcceptType {
    return acceptType(this.#varying('Accept'))
  }

  /** The body's media type, in lower case and without parameters. */
  contentType(): string {
    return mainValue(this.#ctx.req.headers['content-type'])
  }

  #flag(name: string): boolean {
    return toBoolean(getPath(this.#sources.param(name), name))
  }

  #varying(header: string): string {
    if (!this.#ctx.res.headersSent) this.#ctx.vary(header)
    return this.#ctx.get(header)
  }
}
