import { OnionkitError, realMethod } from '@onionkit/core/internal'
import type { Context } from 'koa'
import {
  bodyOf,
  declaredCharset,
  hasBody,
  kindOf,
  type Parsed,
  type Received,
  readBytes,
  wasRead,
} from './body/receive.js'
import { Layers, topKey } from './layers.js'
import type { Settings } from './options.js'
import { decodeBody } from './parse/charset.js'
import { parseCookies } from './parse/cookies.js'
import { formText, parseQuery } from './parse/form.js'
import { type Fields, isNested, objectFrom } from './parse/plain-data.js'
import { foreignFiles } from './upload/foreign.js'
import type { UploadedFile } from './upload/uploaded-file.js'

const METHOD_FIELD = '_method'
const BODY_METHODS = new Set(['POST', 'PUT', 'PATCH', 'DELETE'])

export function queryOf(url = ''): string {
  return url.includes('?') ? (/^[^?#]*\?([^#]*)/.exec(url)?.[1] ?? '') : ''
}

/**
 * The places that input comes from. Each is read when asked for, since later middleware may fill or change it.
 * Given the `path` that is wanted, a method copies nothing, and its result is good for that path alone.
 */
export class Sources {
  readonly received: Received = {}
  readonly #ctx: Context
  readonly #settings: Settings
  #queryText = ''
  #query: Fields = {}
  #cookies: Fields | undefined
  #reading: Promise<Buffer> | undefined

  constructor(ctx: Context, settings: Settings) {
    this.#ctx = ctx
    this.#settings = settings
  }

  query(): Fields {
    const text = queryOf(this.#ctx.req.url)
    if (text !== this.#queryText) this.#query = parseQuery(text, this.#settings)
    this.#queryText = text
    return this.#query
  }

  body(path: string): Fields {
    const body = bodyOf(this.#ctx)
    if (body === undefined && this.received.lost) {
      const message = 'Earlier middleware read the body and left no ctx.request.body. Mount request() before it.'
      throw new OnionkitError('E_MOUNT_ORDER', message)
    }
    if (!isNested(body)) return (body !== undefined && body === this.received.scalar ? [body] : {}) as Fields
    if (path !== '') return topKey(path) === METHOD_FIELD ? {} : body
    if (!Object.hasOwn(body, METHOD_FIELD)) return body
    return objectFrom(Object.entries(body).filter(([key]) => key !== METHOD_FIELD))
  }

  methodField(): unknown {
    const body = bodyOf(this.#ctx)
    return isNested(body) ? body[METHOD_FIELD] : undefined
  }

  /** Routers list an optional parameter that did not match as undefined, and it must not hide the query. */
  route(): Fields {
    const { params } = this.#ctx
    return params ? objectFrom(Object.entries(params).filter(([, value]) => value !== undefined)) : {}
  }

  param(path: string): object {
    const body = BODY_METHODS.has(realMethod(this.#ctx)) ? this.body(path) : {}
    return new Layers([this.query(), body, this.route()]).dataFor(path)
  }

  request(path: string): object {
    return new Layers([this.query(), this.body(path)]).dataFor(path)
  }

  cookies(): Fields {
    this.#cookies ??= parseCookies(this.#ctx.req.headers.cookie ?? '', this.#settings)
    return this.#cookies
  }

  files(): UploadedFile[] {
    return this.received.files ?? foreignFiles(this.#ctx)
  }

  text(): string {
    const raw = this.#raw()
    if (typeof raw === 'string') return raw
    const { req } = this.#ctx
    return (kindOf(req) === 'form' ? formText : decodeBody)(raw, declaredCharset(req))
  }

  async bytes(): Promise<Buffer> {
    const { req } = this.#ctx
    if (hasBody(req) && !wasRead(req)) this.#reading ??= readBytes(this.#ctx, this.#settings)
    this.received.bytes ??= await this.#reading
    const raw = this.#raw()
    return typeof raw === 'string' ? Buffer.from(raw) : raw
  }

  #raw(): string | Buffer {
    const { req, request } = this.#ctx
    const kept = [this.received.bytes, (request as Parsed).rawBody, (req as Parsed).rawBody, bodyOf(this.#ctx)]
    const raw = kept.find((value) => typeof value === 'string' || Buffer.isBuffer(value))
    if (raw !== undefined) return raw
    // Like php://input, empty for a multipart form.
    if (!hasBody(req) || this.received.files) return ''
    if (wasRead(req)) {
      throw new OnionkitError(
        'E_MOUNT_ORDER',
        'Another parser read the body and kept no copy. Mount request() before it.',
      )
    }
    // The client chooses the type, so a route that expects JSON must not fail with a 500 on another.
    const message = 'This body has not been read. Send JSON or a form, or call `await ctx.input.readBody()` first.'
    throw new OnionkitError('E_BODY_UNREAD', message, { status: kindOf(req) ? 500 : 415 })
  }
}
