import { getPath, hasSession, OnionkitError, sessionOf } from '@onionkit/core/internal'
import type { Context } from 'koa'
import type { Cast } from './casts.js'
import { Facts } from './facts.js'
import { compileFilter, type Filter } from './filters/compile.js'
import { Layers } from './layers.js'
import type { Settings } from './options.js'
import { type Names, Reading } from './reading.js'
import type { Sources } from './sources.js'
import { filesByField, filesUnder } from './upload/find.js'
import { nestFiles } from './upload/nest.js'
import type { UploadedFile } from './upload/uploaded-file.js'

export type InputData = Record<string, unknown>

const SOURCES = {
  param: 'param',
  get: 'query',
  post: 'body',
  put: 'body',
  patch: 'body',
  delete: 'body',
  request: 'request',
  route: 'route',
  cookie: 'cookies',
} as const

export type InputSource = keyof typeof SOURCES | 'header' | 'file'

/** One name, several as for `only`, none for everything, or `false` for everything unfiltered. */
type Name = Names | number | false | null | undefined
type Result<N, Default> = N extends '' | object | false | null | undefined ? InputData : Cast<N, NoInfer<Default>>

/** ThinkPHP's Request: what `request()` puts on `ctx.input`. */
export class Input extends Facts {
  readonly #ctx: Context
  readonly #sources: Sources
  readonly #settings: Settings
  #filter: Filter

  constructor(ctx: Context, sources: Sources, settings: Settings) {
    super(ctx, sources)
    this.#ctx = ctx
    this.#sources = sources
    this.#settings = settings
    this.#filter = settings.filter
  }

  /** The query, then the body, then the route parameters; later wins. `param('user.age/d', 18, 'trim')`. */
  param<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('param', name, fallback, filter)
  }

  /** The query string. */
  get<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('get', name, fallback, filter)
  }

  /** The body, whatever the method. `put`, `patch` and `delete` are the same. */
  post<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('post', name, fallback, filter)
  }

  put<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('put', name, fallback, filter)
  }

  patch<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('patch', name, fallback, filter)
  }

  delete<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('delete', name, fallback, filter)
  }

  /** The query and the body, without the route parameters. */
  request<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('request', name, fallback, filter)
  }

  route<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('route', name, fallback, filter)
  }

  /** Cookies as sent; signatures are not checked. Here the default is filtered too. */
  cookie<N extends Name = '', D = undefined>(name?: N, fallback?: D, filter?: Filter): Result<N, D> {
    return this.#read('cookie', name, fallback, filter)
  }

  /** `param()`, with each file in its field's place: `user[avatar]` is beside `user[name]`. */
  all(): InputData {
    const data = this.param()
    return nestFiles(Array.isArray(data) ? new Layers([data]).merged() : data, this.files(), this.#settings)
  }

  /** The named values that were sent, or their defaults: `only(['id/d', { page: 1 }])`. */
  only(names: Names, source: InputSource | InputData = 'param', filter?: Filter): InputData {
    return this.#reading(source, filter).only(names)
  }

  except(names: Names, source: InputSource | InputData = 'param', filter?: Filter): InputData {
    return this.#reading(source, filter).except(names)
  }

  /** Whether a value other than null was sent; with `checkEmpty`, other than `''` too. */
  has(name: string, source: InputSource | 'session' = 'param', checkEmpty = false): boolean {
    const value = this.#peek(String(name), source)
    return value !== undefined && value !== null && !(checkEmpty && value === '')
  }

  /** One header, in any case and with `_` for `-`, or all of them. Filters do not apply. */
  header(name?: ''): Record<string, string>
  header<D = undefined>(name: string, fallback?: D): string | NoInfer<D>
  header(name?: string, fallback?: unknown): unknown {
    const { headers } = this.#ctx.req
    const text = (value: unknown) => (Array.isArray(value) ? value.join(', ') : value)
    if (!name) return Object.fromEntries(Object.entries(headers).map(([key, value]) => [key, text(value)]))
    const key = [name.toLowerCase().replaceAll('_', '-'), name.toLowerCase()].find((key) => Object.hasOwn(headers, key))
    return key === undefined ? fallback : text(headers[key])
  }

  /** The first file at or below a name, or all files by field. */
  file(name?: ''): Record<string, UploadedFile | UploadedFile[]>
  file(name: string): UploadedFile | undefined
  file(name?: string): unknown {
    return name ? this.files(name)[0] : filesByField(this.#sources.files())
  }

  /** The files at or below a name, or all of them. Always a list. */
  files(name = ''): UploadedFile[] {
    return filesUnder(this.#sources.files(), name)
  }

  /** The body as text. One that is neither JSON nor a form has to be fetched with `readBody` first. */
  getContent(): string {
    return this.#sources.text()
  }

  getInput(): string {
    return this.getContent()
  }

  /** The body's bytes after inflating. Reads it, within `maxBodySize`, if nothing has yet. */
  readBody(): Promise<Buffer> {
    return this.#sources.bytes()
  }

  /** Gives the default filter, or sets it for the rest of this request. */
  filter(): Filter
  filter(filter: Filter): this
  filter(filter?: Filter): Filter | this {
    if (filter === undefined) return this.#filter
    compileFilter(filter)
    this.#filter = filter
    return this
  }

  #read<T>(source: InputSource, name: Name, fallback: unknown, filter: Filter): T {
    const reading = this.#reading(source, name === false ? null : filter)
    if (typeof name === 'object' && name !== null) return reading.only(name) as T
    return reading.value(name === false ? '' : String(name ?? ''), fallback, source === 'cookie') as T
  }

  #reading(source: InputSource | InputData, filter: Filter): Reading {
    const unset = filter === undefined || filter === '' || (Array.isArray(filter) && filter.length === 0)
    const steps = source === 'file' ? [] : compileFilter(unset ? this.#filter : filter)
    return new Reading((path) => this.#data(source, path), steps, this.#settings)
  }

  #data(source: InputSource | InputData, path: string): object {
    if (typeof source === 'object' && source !== null) return source
    if (source === 'header') return this.header()
    if (source === 'file') return nestFiles({}, this.files(), this.#settings)
    if (Object.hasOwn(SOURCES, source)) return this.#sources[SOURCES[source]](path)
    const known = [...Object.keys(SOURCES), 'header', 'file'].join(', ')
    throw new OnionkitError('E_UNKNOWN_SOURCE', `Unknown input source "${source}". Use one of: ${known}.`)
  }

  #peek(name: string, source: InputSource | 'session'): unknown {
    if (name === '') return undefined
    if (source === 'header' || source === 'file') return source === 'header' ? this.header(name) : this.file(name)
    if (source === 'session') return hasSession(this.#ctx) ? sessionOf(this.#ctx).get(name) : undefined
    return Object.hasOwn(SOURCES, source) ? getPath(this.#data(source, name), name) : undefined
  }
}
