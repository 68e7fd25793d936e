/** Gathers chunks in one growing buffer, so that a body sent a byte at a time takes no more memory than any other. */
export class ByteList {
  #buffer: Buffer | undefined
  #length = 0
  readonly #expected: number

  /** `expected` is the likely total. It only ever makes the buffer smaller, since it is the client's word. */
  constructor(expected = 0) {
    this.#expected = expected
  }

  get length(): number {
    return this.#length
  }

  add(chunk: Buffer): void {
    const length = this.#length + chunk.length
    if (this.#buffer === undefined) this.#buffer = chunk
    else {
      if (length > this.#buffer.length) {
        const earlier = this.bytes()
        this.#buffer = Buffer.allocUnsafe(length <= this.#expected ? Math.min(length * 2, this.#expected) : length * 2)
        earlier.copy(this.#buffer)
      }
      chunk.copy(this.#buffer, this.#length)
    }
    this.#length = length
  }

  bytes(start = 0, end = this.#length): Buffer {
    return this.#buffer?.subarray(start, end) ?? Buffer.alloc(0)
  }
}
