import { join } from 'node:path'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { UploadedFile } from '@onionkit/request'
import type { DriverContract, ObjectMetaData } from 'flydrive/types'
import type { Backend, StoredFile } from './backends.js'
import { checkUpload, fileKey, folderKey, type NameRule, uploadName } from './keys.js'

export type { StoredFile }

export interface DiskParts {
  name: string
  backend: Backend
  root?: string
  url?: string
}

/** For drivers that keep them, such as S3's: `visibility`, `contentType`, `cacheControl` and the rest. */
type WriteOptions = Record<string, unknown>

/** Files by path, in any script. No path leads out of the disk's root. */
export class Disk {
  readonly #parts: DiskParts

  constructor(parts: DiskParts) {
    this.#parts = parts
  }

  /** Writes a file, in place of any that is there, and makes its folders. */
  async put(path: string, content: string | Uint8Array | Readable, options?: WriteOptions): Promise<void> {
    if (typeof content === 'string' || content instanceof Uint8Array) {
      const key = fileKey(path)
      return (await this.#parts.backend.driver(key)).put(key, content, options)
    }
    if (!(content instanceof Readable)) throw invalidOption('content', 'text, bytes or a stream', content)
    // A stream that fails before the driver listens would crash the process. The driver still finds it failed.
    content.on('error', () => {})
    try {
      const key = fileKey(path)
      await (await this.#parts.backend.driver(key)).putStream(key, content, options)
    } finally {
      content.destroy()
    }
  }

  /** Stores an upload in a folder under a new name, and gives its path. */
  async putFile(
    folder: string,
    file: UploadedFile | undefined,
    rule?: NameRule | null,
    options?: WriteOptions,
  ): Promise<string> {
    return this.putFileAs(folder, file, await uploadName(checkUpload(file), rule ?? 'date'), options)
  }

  /** Stores an upload in a folder under this name, and gives its path. */
  async putFileAs(
    folder: string,
    file: UploadedFile | undefined,
    name: string,
    options?: WriteOptions,
  ): Promise<string> {
    const upload = checkUpload(file)
    const path = fileKey(`${folderKey(folder)}/${fileKey(name)}`)
    await this.put(path, upload.stream(), { contentLength: upload.size, ...options })
    return path
  }

  /** The file as UTF-8 text. */
  get(path: string): Promise<string> {
    return this.#read(path, (driver, key) => driver.get(key))
  }

  /** Through the stream, because flydrive's own `getBytes` can give more of memory than the file. */
  async getBytes(path: string): Promise<Buffer> {
    return buffer(await this.getStream(path))
  }

  getStream(path: string): Promise<Readable> {
    return this.#read(path, (driver, key) => driver.getStream(key))
  }

  getMetaData(path: string): Promise<ObjectMetaData> {
    return this.#read(path, (driver, key) => driver.getMetaData(key))
  }

  /** Whether there is a file, not a folder, at the path. */
  async exists(path: string): Promise<boolean> {
    const key = fileKey(path)
    return (await this.#parts.backend.driver(key)).exists(key).catch((error) => {
      if (error?.code === 'ENOTDIR') return false
      throw error
    })
  }

  copy(from: string, to: string): Promise<void> {
    return this.#transfer('copy', from, to)
  }

  move(from: string, to: string): Promise<void> {
    return this.#transfer('move', from, to)
  }

  /** A file that is not there is no error. */
  async delete(path: string): Promise<void> {
    const key = fileKey(path)
    await (await this.#parts.backend.driver(key)).delete(key)
  }

  /** Deletes a folder with all that is in it. To empty the disk, say so with `'/'`. */
  async deleteAll(folder: string): Promise<void> {
    const key = folder === '/' ? '' : fileKey(folder)
    await (await this.#parts.backend.driver(key)).deleteAll(key || '/')
  }

  /** The files and folders in a folder, by path. With `recursive`, the files at any depth. */
  async list(folder = '', { recursive = false } = {}): Promise<StoredFile[]> {
    const found = await this.#parts.backend.list(folderKey(folder), recursive)
    return found.sort((a, b) => (a.path < b.path ? -1 : 1))
  }

  /** The address of a file, from the disk's `url`, or else from its driver. */
  async url(path: string): Promise<string> {
    const { url, root, backend } = this.#parts
    const key = fileKey(path)
    if (url !== undefined) return `${url.replace(/\/$/, '')}/${key.split('/').map(encodeURIComponent).join('/')}`
    if (root) throw this.#lacks('"url" in its config')
    return (await backend.driver(key)).getUrl(key)
  }

  /** An address that works for `seconds`, on drivers that can sign one. */
  async signedUrl(path: string, seconds = 1800): Promise<string> {
    if (this.#parts.root) throw this.#lacks('driver that signs addresses')
    return (await this.#parts.backend.driver()).getSignedUrl(fileKey(path), { expiresIn: seconds })
  }

  /** Where a file of a local disk is. Links are not looked at. */
  path(path = ''): string {
    if (!this.#parts.root) throw this.#lacks('local folder')
    return join(this.#parts.root, folderKey(path))
  }

  async #read<T>(path: string, read: (driver: DriverContract, key: string) => Promise<T>): Promise<T> {
    const key = fileKey(path)
    if (await this.exists(key)) return read(await this.#parts.backend.driver(), key)
    throw new OnionkitError('E_FILE_NOT_FOUND', `There is no file "${key}".`, { status: 404 })
  }

  async #transfer(how: 'copy' | 'move', from: string, to: string): Promise<void> {
    const target = fileKey(to)
    await this.#parts.backend.driver(target)
    // Drivers move by copying and deleting, which would lose a file that is moved onto itself.
    await this.#read(from, async (driver, key) => key === target || driver[how](key, target))
  }

  #lacks(what: string): OnionkitError {
    return new OnionkitError('E_NOT_CONFIGURED', `The disk "${this.#parts.name}" has no ${what}.`)
  }
}
