import { ANSWER_NOW, invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Bytes } from './bytes.js'
import { type Body, type Content, takeBody } from './content.js'
import { type CookieSettings, type CookieValue, prepareCookie } from './cookie.js'
import { deliver } from './deliver.js'
import { entityTag, headerText, httpDate } from './header-text.js'
import { fullType } from './media-type.js'
import { check, FLAG, isRecord, matching, type Rule } from './options.js'
import type { Settings } from './write-head.js'

/** Null takes the header away, and undefined changes nothing. */
export type HeaderValue = string | number | boolean | Date | readonly (string | number)[] | null | undefined
export type HeaderMap = Readonly<Record<string, HeaderValue>> | Iterable<readonly [string, HeaderValue]>

const BRAND = Symbol.for('onionkit.response')
const STATUS: Rule = [
  'an HTTP status from 200 to 599',
  (code) => Number.isInteger(code) && /^[2-5]\d\d$/.test(`${code}`),
]
const HEADER_NAME = matching('the name of a header', /^[\w!#$%&'*+.^`|~-]+$/)

function fieldValue(name: string, value: unknown): string {
  if (value instanceof Date) return httpDate(name, value)
  if (typeof value === 'object' || typeof value === 'function') throw invalidOption(name, 'text or a number', value)
  return headerText(String(value))
}

/** What all response types share. Setters change the response and return it; sending never changes it. */
export abstract class HttpResponse<Data = unknown> {
  #data: Data
  #content?: string | Bytes
  readonly #settings: Settings = {}

  constructor(data: Data, code?: number, headers?: HeaderMap) {
    this.#data = data
    if (code !== undefined) this.code(code)
    if (headers !== undefined) this.header(headers)
  }

  get [BRAND](): true {
    return true
  }

  /** Makes the body for one request. `content` is what `content()` was given, and takes the data's place. */
  protected abstract build(ctx: Context, content?: Body): Content | Promise<Content>

  data(data: Data): this {
    this.#data = data
    return this
  }

  /** Sends this as the body, as it is, in place of the data. */
  content(content: string | Bytes): this {
    this.#content = content
    return this
  }

  /** Default: the status that is already set on the context, else 200. */
  code(code: number): this {
    this.#settings.code = check('code', code, STATUS)
    return this
  }

  /** Sets headers. `Vary` and `Set-Cookie` add to what is there. Controls and non-ASCII text are percent-encoded. */
  header(headers: HeaderMap): this
  header(name: string, value: HeaderValue): this
  header(name: string | HeaderMap, value?: HeaderValue): this {
    if (typeof name === 'object' && name !== null) {
      for (const [key, item] of Symbol.iterator in name ? name : Object.entries(name)) this.header(key, item)
      return this
    }
    const key = check('header', name, HEADER_NAME).toLowerCase()
    if (value === undefined) return this
    let text = value === null ? null : [value].flat().map((item) => fieldValue(name, item))
    if (text && (key === 'vary' || key === 'set-cookie')) text = [this.getHeader(key) ?? [], text].flat()
    this.#settings.headers ??= new Map()
    this.#settings.headers.set(key, [name, text?.length === 1 ? (text[0] as string) : text])
    return this
  }

  /** `settings` is a lifetime in seconds, a Date or options. A null value deletes the cookie. */
  cookie(name: string, value: CookieValue, settings?: CookieSettings): this {
    this.#settings.cookies ??= []
    this.#settings.cookies.push(prepareCookie(name, value, settings))
    return this
  }

  /** A media type or a file extension. Text is written in `charset`, which defaults to utf-8. */
  contentType(type: string, charset?: string): this {
    return this.header('Content-Type', fullType(type, charset))
  }

  lastModified(time: Date | string): this {
    return this.header('Last-Modified', httpDate('lastModified', time))
  }

  expires(time: Date | string): this {
    return this.header('Expires', httpDate('expires', time))
  }

  /** Adds the quotes, unless the tag has them. */
  eTag(tag: string | number): this {
    return this.header('ETag', entityTag(tag))
  }

  cacheControl(value: string): this {
    return this.header('Cache-Control', value)
  }

  /** False keeps the response out of every shared cache, whatever its Cache-Control says. */
  allowCache(allow = true): this {
    this.#settings.allowCache = check('allowCache', allow, FLAG)
    return this
  }

  getData(): Data {
    return this.#data
  }

  getCode(): number {
    return this.#settings.code ?? 200
  }

  /** A header that was set on this response. */
  getHeader(name: string): string | readonly string[] | undefined {
    return this.#settings.headers?.get(name.toLowerCase())?.[1] ?? undefined
  }

  /** Puts the response on the context, so that outer middleware can still see and change it. In a plain Express handler, sends it. */
  async send(ctx: Context): Promise<void> {
    if (ctx.headerSent) {
      throw new OnionkitError('E_HEADERS_SENT', 'This request has been answered already. Send one response to it.')
    }
    const built = this.build(ctx, this.#content === undefined ? undefined : takeBody(this.#content))
    await deliver(ctx, built instanceof Promise ? await built : built, this.#settings)
    ctx[ANSWER_NOW]?.()
  }

  /** A host takes any object in `ctx.body` for data, and would send this one as `{}` with status 200. */
  protected toJSON(): never {
    throw new OnionkitError(
      'E_RESPONSE_AS_BODY',
      'A response cannot be used as a body or as data. Return it from a handler(), or call await response.send(ctx).',
    )
  }

  // Koa describes a thrown value that is no Error as JSON, inside its error handler, where that refusal would end the
  // process. These three let a response that is thrown by mistake pass for an Error.
  protected get [Symbol.toStringTag](): string {
    return 'Error'
  }

  protected get message(): string {
    return 'A response was thrown. Return it from a handler(), or call await response.send(ctx).'
  }

  protected get stack(): string {
    return this.message
  }
}

/** Whether a value is a response, made by this copy of the package or by another. */
export function isResponse(value: unknown): value is HttpResponse {
  return isRecord(value) && BRAND in value
}
