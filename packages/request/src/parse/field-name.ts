import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'

/**
 * Reads `a[b][]` as `a`, then `b`, then an empty key, which appends. As in PHP, whatever follows the last whole pair of
 * brackets is ignored. Unlike PHP, a name without such a pair stays as it was sent. Keys are cut out one at a time,
 * since holding all those of a deep form costs more than the rest of its parsing.
 */
export class FieldName {
  /** The key that is being read. */
  key: string
  /** How many keys come after it. */
  left = 0
  readonly #text: string
  #open: number

  /** Without limits, the name is one key, whatever it holds. */
  constructor(text: string, limits?: Limits) {
    const first = limits ? text.indexOf('[') : -1
    for (let open = first; limits && open > 0 && text[open] === '['; ) {
      open = text.indexOf(']', open) + 1
      if (open > 0 && ++this.left > limits.maxDepth) throw pastLimit('maxDepth', limits)
    }
    this.key = this.left > 0 ? text.slice(0, first) : text
    this.#text = text
    this.#open = first
  }

  /** Moves on to the next key. */
  advance(): void {
    const close = this.#text.indexOf(']', this.#open)
    const key = this.#text.slice(this.#open + 1, close)
    this.key = key === ' ' ? '' : key
    this.#open = close + 1
    this.left--
  }

  /** Gives a function that lists `count` keys, at least one, from the one that is being read now. */
  mark(): (count: number) => string[] {
    const [key, open] = [this.key, this.#open]
    return (count) => {
      const later = this.#text.slice(open).split(']', count - 1)
      return [key, ...later.map((pair) => (pair === '[ ' ? '' : pair.slice(1)))]
    }
  }

  /** Whether this key or a later one is the given one. */
  has(key: string): boolean {
    return this.#text.includes(key) && this.mark()(this.left + 1).includes(key)
  }
}
