import { randomUUID } from 'node:crypto'
import { type FileHandle, mkdir, open } from 'node:fs/promises'
import { join } from 'node:path'
import { OnionkitError } from '@onionkit/core/internal'
import { Content } from './content.js'

/** The temp files of one request, written one after another. */
export class TempFiles {
  readonly #dir: string
  readonly #report: (error: unknown) => void
  readonly #contents: Content[] = []
  #handle: FileHandle | undefined

  constructor(dir: string, report: (error: unknown) => void) {
    this.#dir = dir
    this.#report = report
  }

  async start(): Promise<Content> {
    await this.finish()
    const path = join(this.#dir, `onionkit-upload-${randomUUID()}`)
    const create = () => open(path, 'wx', 0o600)
    this.#handle = await create()
      .catch(() => mkdir(this.#dir, { recursive: true, mode: 0o700 }).then(create))
      .catch(this.#fail)
    const content = new Content(path)
    this.#contents.push(content)
    return content
  }

  async append(bytes: Buffer): Promise<void> {
    await this.#handle?.writeFile(bytes).catch(this.#fail)
  }

  async finish(): Promise<void> {
    const handle = this.#handle
    this.#handle = undefined
    await handle?.close().catch(this.#fail)
  }

  /** Never rejects. */
  async remove(): Promise<void> {
    await this.finish().catch(this.#report)
    await Promise.all(this.#contents.splice(0).map((content) => content.discard().catch(this.#report)))
  }

  readonly #fail = (cause: Error): never => {
    const message = `An upload cannot be written to ${this.#dir} (${cause.message}). Check the option "tempDir".`
    throw new OnionkitError('E_UPLOAD_STORAGE', message, { cause })
  }
}
