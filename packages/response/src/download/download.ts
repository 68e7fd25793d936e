import { ReadStream } from 'node:fs'
import { basename, extname } from 'node:path'
import { checkSeconds, invalidOption } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { type Bytes, takeBytes } from '../bytes.js'
import { charsetOf, encodeText } from '../charset.js'
import type { Body, Content } from '../content.js'
import { absolutePath, isAbsent } from '../folder.js'
import { HttpResponse } from '../http-response.js'
import { check, FLAG, FOLDER, isRecord, type Rule, type Rules, readOptions } from '../options.js'
import { disposition, typeFor } from './file-name.js'
import { locate, notFound } from './locate.js'
import { fromBody, fromFile, type Source } from './sources.js'

export interface DownloadOptions {
  /** The folder that the path is read from and cannot leave. Set it whenever a user has a say in the path. */
  root?: string | URL
  /** Whether files and folders under the root may have names that begin with a dot. Default: false. */
  dotfiles?: boolean
}

type Downloadable = string | URL | Bytes

const RULES: Rules<DownloadOptions> = { root: FOLDER, dotfiles: FLAG }
const NAME: Rule = ['a file name', (value) => typeof value === 'string']

export class DownloadResponse extends HttpResponse<Downloadable> {
  #root?: string
  #dotfiles?: boolean
  #name = ''
  #addExtension = true
  #isContent = false
  #force = true
  #expire?: number

  options(options: DownloadOptions): this {
    const { root, dotfiles = this.#dotfiles } = readOptions<DownloadOptions>('download()', options, RULES)
    this.#dotfiles = dotfiles
    // A root that is named but undefined, as from an unset variable, is refused. Ignoring it would open every file.
    return 'root' in options ? this.root(root as string) : this
  }

  /** The folder that the path is read from and cannot leave. */
  root(folder: string | URL): this {
    this.#root = absolutePath(check('root', folder, FOLDER))
    return this
  }

  /** The name to save under. One without a dot gains the file's extension, unless `addExtension` is false. */
  name(name: string, addExtension = true): this {
    this.#name = check('name', name, NAME)
    this.#addExtension = addExtension
    return this
  }

  /** Says that the string is the content itself and not a path. */
  isContent(isContent = true): this {
    this.#isContent = check('isContent', isContent, FLAG)
    return this
  }

  /** False lets the browser show the file in place of saving it. */
  force(force = true): this {
    this.#force = check('force', force, FLAG)
    return this
  }

  /** How many seconds a copy may be used without asking again. Default: it asks each time. */
  expire(seconds: number): this {
    this.#expire = Math.ceil(checkSeconds('expire', seconds, { allowZero: true }))
    return this
  }

  /** Default: by the extension. */
  mimeType(type: string): this {
    return this.contentType(type)
  }

  protected async build(_ctx: Context, content?: Body): Promise<Content> {
    const { body, headers } = await this.#open(content).catch((error) => {
      throw isAbsent(error) ? notFound(error) : error
    })
    const own = this.#ownName()
    const bare = this.#addExtension && !this.#name.includes('.')
    const name = this.#name ? this.#name + (bare ? extname(own) : '') : own
    // What a browser shows in place is typed by the file first, so that a chosen name cannot make a page of it.
    const extensions = (this.#force ? [name, own] : [own, name]).map((file) => extname(file))
    return {
      body,
      type: typeFor(extensions),
      headers: {
        ...headers,
        'Content-Disposition': disposition(this.#force ? 'attachment' : 'inline', name),
        'X-Content-Type-Options': 'nosniff',
      },
      cacheControl: this.#expire === undefined ? undefined : `max-age=${this.#expire}`,
      private: true,
    }
  }

  async #open(content?: Body): Promise<Source> {
    const data = content ?? this.getData()
    if (typeof data === 'string' && (this.#isContent || content !== undefined)) {
      return fromBody(encodeText(data, charsetOf(String(this.getHeader('content-type')))))
    }
    if (typeof data === 'string' || data instanceof URL) return fromFile(await locate(data, this.#root, this.#dotfiles))
    const body = content ?? takeBytes(data)
    if (body !== undefined) return fromBody(body)
    // Under a root the path is the user's, and a missing or repeated parameter is their mistake.
    throw this.#root
      ? notFound('The path is not a string')
      : invalidOption('path', 'a path, a Buffer or a stream', data)
  }

  #ownName(): string {
    const data = this.getData()
    if (data instanceof URL) return basename(absolutePath(data))
    if (data instanceof ReadStream) return basename(String(data.path ?? ''))
    // A File's name may be a client's claim, so it has no say beside a chosen one.
    if (data instanceof File) return this.#name ? '' : data.name
    return typeof data === 'string' && !this.#isContent ? basename(data) : ''
  }
}

/** Sends a file, a Buffer or a stream. The third argument is options, or ThinkPHP's `isContent`. */
export function download(
  source: Downloadable,
  name?: string,
  options: DownloadOptions | boolean = false,
  expire?: number,
): DownloadResponse {
  const response = new DownloadResponse(source).name(name ?? '')
  if (expire !== undefined) response.expire(expire)
  return isRecord(options) ? response.options(options) : response.isContent(options as boolean)
}
