import { malformed } from '../refusals.js'

export interface Piece {
  /** False for delimiters, and for what comes before the first and after the last. */
  inPart: boolean
  bytes: Buffer
}

const DELIMITER_END = /^(--)?[ \t]*(\r?\n)/
const UNDECIDED = /^(?:-|(?:--)?[ \t]*\r?)$/
const LOOKAHEAD = 64
const NO_OPENING = 'The multipart body does not hold the boundary that Content-Type names, on a line before its parts.'
const TRUNCATED = 'The multipart body is truncated: it ends before its closing boundary.'

/**
 * Cuts a multipart stream at its delimiters; the pieces add up to the input. Busboy would not do here: it skips
 * malformed parts and cuts long headers in silence, and decodes names and values before `_charset_` can be known.
 */
export class Splitter {
  readonly #boundary: string
  #needle: Buffer
  #state: 'before' | 'inside' | 'after' = 'before'
  #hasPreamble = false
  #held: Buffer = Buffer.alloc(0)

  constructor(boundary: string) {
    this.#boundary = boundary
    this.#needle = Buffer.from(`--${boundary}`, 'latin1')
  }

  /** Keeps no hold on the chunk. */
  *write(chunk: Buffer): Generator<Piece> {
    let data = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk
    while (this.#state !== 'after') {
      const { at, ending } = this.#find(data)
      if (this.#state === 'before') this.#hasPreamble ||= /\S/.test(data.toString('latin1', 0, at))
      if (at > 0) yield { inPart: this.#state === 'inside', bytes: data.subarray(0, at) }
      if (!ending) {
        this.#held = Buffer.from(data.subarray(at))
        return
      }
      const end = at + this.#needle.length + ending[0].length
      yield { inPart: false, bytes: data.subarray(at, end) }
      data = data.subarray(end)
      // Like PHP, accept bare line feeds; the first delimiter sets the style.
      if (this.#state === 'before') this.#needle = Buffer.from(`${ending[2]}--${this.#boundary}`, 'latin1')
      if (ending[1]) this.#close()
      else this.#state = 'inside'
    }
    this.#held = Buffer.alloc(0)
    if (data.length > 0) yield { inPart: false, bytes: data }
  }

  /** The closing delimiter, where no line break followed it. */
  end(): Piece {
    if (this.#held.toString('latin1', this.#needle.length).startsWith('--')) this.#close()
    if (this.#state === 'after') return { inPart: false, bytes: this.#held }
    throw malformed(this.#state === 'before' ? NO_OPENING : TRUNCATED)
  }

  #close(): void {
    // Otherwise a body with mangled line breaks would pass for an empty form with a long preamble.
    if (this.#state === 'before' && this.#hasPreamble) throw malformed(NO_OPENING)
    this.#state = 'after'
  }

  /** The next delimiter; without one, the point from which the data might yet turn out to be one. */
  #find(data: Buffer): { at: number; ending?: RegExpExecArray } {
    const needle = this.#needle
    for (let at = data.indexOf(needle); at !== -1; at = data.indexOf(needle, at + 1)) {
      const after = data.toString('latin1', at + needle.length, at + needle.length + LOOKAHEAD)
      const ending = DELIMITER_END.exec(after)
      if (ending) return { at, ending }
      if (after.length < LOOKAHEAD && UNDECIDED.test(after)) return { at }
    }
    for (let at = Math.max(0, data.length - needle.length + 1); at < data.length; at++) {
      if (data[at] === needle[0] && needle.compare(data, at, data.length, 0, data.length - at) === 0) return { at }
    }
    return { at: data.length }
  }
}
