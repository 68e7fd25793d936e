import { open, rm } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { OnionkitError } from '@onionkit/core'
import { type Placement, place } from './place.js'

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
