import { open, readFile, rm } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core/internal'
import { type Placement, place } from './place.js'

const SCAN_BYTES = 128 * 1024

/** The bytes of one upload. Operations take turns, so that a move or the clean-up never pulls the file from under one. */
export class Content {
  #source: string | Buffer
  #state: 'temporary' | 'moved' | 'gone' = 'temporary'
  #turn: Promise<unknown> = Promise.resolve()

  constructor(source: string | Buffer) {
    this.#source = source
  }

  get path(): string {
    if (typeof this.#source === 'string') return this.#source
    const message = 'This upload has no path, because multer keeps it in memory. Use stream(), buffer() or move().'
    throw new OnionkitError('E_UPLOAD_IN_MEMORY', message)
  }

  /** Opens the file on the first read, so that an unused stream holds nothing. */
  stream(): Readable {
    return Readable.from(this.#chunks(), { objectMode: false })
  }

  bytes(): Promise<Buffer> {
    return this.#inTurn(async (source) => (typeof source === 'string' ? readFile(source) : source))
  }

  /** Shows the bytes through one buffer that is used over and over, so a large file leaves no garbage. */
  scan(see: (bytes: Buffer) => void): Promise<void> {
    return this.#inTurn(async (source) => {
      if (typeof source !== 'string') return see(source)
      const handle = await open(source)
      const buffer = Buffer.allocUnsafe(SCAN_BYTES)
      try {
        for (;;) {
          const { bytesRead } = await handle.read(buffer, 0, SCAN_BYTES)
          if (bytesRead === 0) break
          see(buffer.subarray(0, bytesRead))
        }
      } finally {
        await handle.close()
      }
    })
  }

  moveTo(target: string, placement: Placement): Promise<void> {
    return this.#inTurn(async (source) => {
      if (source === target) return
      await place(source, target, placement)
      this.#source = target
      this.#state = 'moved'
      if (typeof source === 'string') await rm(source, { force: true })
    })
  }

  discard(): Promise<void> {
    return this.#inTurn(async () => {
      if (this.#state === 'moved') return
      this.#state = 'gone'
      await rm(this.path, { force: true })
    })
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    yield* await this.#inTurn(async (source) =>
      typeof source === 'string' ? (await open(source)).createReadStream() : [source],
    )
  }

  #inTurn<T>(operation: (source: string | Buffer) => Promise<T>): Promise<T> {
    const result = this.#turn.then(() => {
      if (this.#state !== 'gone') return operation(this.#source)
      throw new OnionkitError('E_UPLOAD_GONE', 'This upload was removed when its request ended. Move it before then.')
    })
    this.#turn = result.catch(() => {})
    return result
  }
}
