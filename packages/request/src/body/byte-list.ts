/** Gathers chunks in one growing buffer, so that a body sent a byte at a time takes no more memory than any other. */
export class ByteList {
  #buffer: Buffer | undefined
  #length = 0

  get length(): number {
    return this.#length
  }

  add(chunk: Buffer): void {
    const length = this.#length + chunk.length
    if (this.#buffer === undefined) this.#buffer = chunk
    else {
      if (length > this.#buffer.length) this.#buffer = Buffer.concat([this.bytes()], length * 2)
      chunk.copy(this.#buffer, this.#length)
    }
    this.#length = length
  }

  bytes(start = 0, end = this.#length): Buffer {
    return this.#buffer?.subarray(start, end) ?? Buffer.alloc(0)
  }
}
