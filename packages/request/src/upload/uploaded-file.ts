import { createHash, randomBytes } from 'node:crypto'
import { resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import { quoted } from '../refusals.js'
import type { Content } from './content.js'
import { mediaTypeOf } from './part-head.js'

export interface MoveOptions {
  /** Replaces a file of the same name. Default: false, which fails with `E_FILE_EXISTS`. */
  overwrite?: boolean
  /** The permissions of the moved file. Default: `0o644`. */
  mode?: number
}

/** Control characters, and those that reverse text so that `exe` can pass for `jpg`. */
const INVISIBLE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu
const MAX_NAME_BYTES = 255

function plainName(sent = ''): string {
  const name = sent.slice(Math.max(sent.lastIndexOf('/'), sent.lastIndexOf('\\')) + 1).replace(INVISIBLE, '')
  return /^[. ]*$/.test(name) ? 'upload' : name
}

function checkName(name: string): void {
  const driveOrStream = process.platform === 'win32' && name.includes(':')
  if (name === plainName(name) && !driveOrStream && Buffer.byteLength(name) <= MAX_NAME_BYTES) return
  const message = `${quoted(name)} is not a plain file name: it must have no folders and at most ${MAX_NAME_BYTES} bytes.`
  throw new OnionkitError('E_UNSAFE_FILE_NAME', message, { status: 400 })
}

/** One uploaded file. Its name, extension and type are the client's claims. */
export class UploadedFile {
  /** The form field as it was sent, such as `photos[]`. */
  readonly field: string
  /** The client's name for the file, without folders or control characters. */
  readonly name: string
  /** In lower case and without the dot. Empty unless it is plain letters and digits. */
  readonly extension: string
  readonly type: string
  /** In bytes. */
  readonly size: number
  readonly #content: Content

  constructor(sent: { field: string; name?: string; type?: string; size: number }, content: Content) {
    this.field = sent.field
    this.name = plainName(sent.name)
    this.extension = /.\.([a-z\d_+-]{1,32})$/i.exec(this.name)?.[1]?.toLowerCase() ?? ''
    this.type = mediaTypeOf(sent.type)
    this.size = sent.size
    this.#content = content
  }

  /** Where the file is now. */
  get path(): string {
    return this.#content.path
  }

  stream(): Readable {
    return this.#content.stream()
  }

  buffer(): Promise<Buffer> {
    return this.#content.bytes()
  }

  /** The hex digest of the content. The default is ThinkPHP's, so that stored hashes still match. */
  async hash(algorithm = 'sha1'): Promise<string> {
    const hash = createHash(algorithm)
    await this.#content.scan((bytes) => hash.update(bytes))
    return hash.digest('hex')
  }

  /** Keeps the file in `folder`, which is created if missing, and gives its path. The default name is random. */
  async move(folder: string, name?: string, { overwrite = false, mode = 0o644 }: MoveOptions = {}): Promise<string> {
    const chosen = name ?? randomBytes(16).toString('hex') + (this.extension && `.${this.extension}`)
    checkName(chosen)
    const target = resolve(folder, chosen)
    await this.#content.moveTo(target, { overwrite, mode })
    return target
  }
}
