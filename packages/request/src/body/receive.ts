import type { IncomingMessage } from 'node:http'
import type { Context } from 'koa'
import type { Settings } from '../options.js'
import { charsetNamed, decodeBody } from '../parse/charset.js'
import { formText, parseForm } from '../parse/form.js'
import { mainValue, parameter } from '../parse/header-value.js'
import { parseJson } from '../parse/json.js'
import { isNested } from '../parse/plain-data.js'
import { pastLimit } from '../refusals.js'
import { readMultipart } from '../upload/multipart.js'
import type { TempFiles } from '../upload/temp-files.js'
import type { UploadedFile } from '../upload/uploaded-file.js'
import { ByteList } from './byte-list.js'
import { discardRest } from './discard.js'
import { pump } from './pump.js'
import { allowReplay } from './replay.js'

type Kind = 'json' | 'form' | 'multipart'

/** What we know of a request's body. */
export interface Received {
  bytes?: Buffer
  /** A JSON body that is a lone string, number or boolean. */
  scalar?: unknown
  files?: UploadedFile[]
  tempFiles?: TempFiles
  /** Earlier middleware read a body of one of our types, and left nothing of it. */
  lost?: boolean
}

/** Where the usual parsers leave their results. `_body` tells Express 4's that there is nothing left to read. */
export interface Parsed {
  body?: unknown
  rawBody?: unknown
  _body?: boolean
}

export function kindOf(req: IncomingMessage): Kind | undefined {
  const type = mainValue(req.headers['content-type'])
  if (type === 'application/x-www-form-urlencoded') return 'form'
  if (type === 'multipart/form-data') return 'multipart'
  return /(?:\/|\/x-|\+)json$/.test(type) ? 'json' : undefined
}

export function hasBody({ headers, httpVersionMajor }: IncomingMessage): boolean {
  const length = headers['content-length']
  return length === undefined ? httpVersionMajor > 1 || 'transfer-encoding' in headers : Number(length) > 0
}

export const wasRead = (req: IncomingMessage) => req.readableDidRead || req.readableEnded

export const declaredCharset = (req: IncomingMessage) => charsetNamed(parameter(req.headers['content-type'], 'charset'))

export function bodyOf(ctx: Context): unknown {
  const { body } = ctx.request as Parsed
  return body === undefined ? (ctx.req as Parsed).body : body
}

/** Express 4's parsers and @koa/bodyparser leave `{}` on a body that they have passed over; serverless-http, its bytes. */
function isPlaceholder(body: unknown): boolean {
  return body === undefined || Buffer.isBuffer(body) || (isNested(body) && Object.keys(body).length === 0)
}

export async function readBytes(ctx: Context, settings: Settings): Promise<Buffer> {
  const list = new ByteList(Number(ctx.req.headers['content-length'] ?? 0))
  const tooLarge = () => pastLimit('maxBodySize', settings)
  function take(chunk: Buffer): undefined {
    if (list.length + chunk.length > settings.maxBodySize) throw tooLarge()
    list.add(chunk)
  }
  ;(ctx.req as Parsed)._body = true
  try {
    await pump(ctx, { limit: settings.maxBodySize, tooLarge, take })
  } catch (error) {
    discardRest(ctx, settings.maxBodySize)
    throw error
  }
  return list.bytes()
}

async function receiveText(ctx: Context, kind: Kind, received: Received, settings: Settings): Promise<void> {
  const bytes = await readBytes(ctx, settings)
  received.bytes = bytes
  // Not through `pipe`: proxies that follow a body parser write the parsed body themselves, and would send it twice.
  allowReplay(ctx, () => [bytes], false)
  const charset = declaredCharset(ctx.req)
  const request = ctx.request as Parsed
  const text = kind === 'json' ? decodeBody(bytes, charset, 'The JSON body') : formText(bytes, charset)
  request.rawBody = text
  request.body = kind === 'json' ? parseJson(text, settings) : parseForm(bytes, charset, settings)
  if (typeof request.body !== 'object') received.scalar = request.body
}

async function receiveMultipart(ctx: Context, received: Received, settings: Settings): Promise<void> {
  ;(ctx.req as Parsed)._body = true
  const { fields, files, tempFiles } = await readMultipart(ctx, settings)
  Object.assign(received, { files, tempFiles })
  ;(ctx.request as Parsed).body = fields
}

/** Parses the body into `ctx.request.body`. Returns no promise when there is nothing to wait for. */
export function receive(ctx: Context, received: Received, settings: Settings): Promise<void> | undefined {
  const { req } = ctx
  const kind = kindOf(req)
  if (!hasBody(req)) {
    const expectsFields = kind || (!req.headers['content-type'] && req.method !== 'GET' && req.method !== 'HEAD')
    if (expectsFields && bodyOf(ctx) === undefined) (ctx.request as Parsed).body = {}
    return
  }
  if (!kind || settings.except(ctx)) return
  if (wasRead(req)) received.lost = !received.bytes && bodyOf(ctx) === undefined
  else if (isPlaceholder(bodyOf(ctx))) {
    return kind === 'multipart' ? receiveMultipart(ctx, received, settings) : receiveText(ctx, kind, received, settings)
  }
}
