/** Starting afresh this often keeps what belonged to ended sessions from piling up to the bound. */
const LIFETIME_MS = 60_000

/** Remembers what was worked out from recent texts, up to a total length of those texts. */
export class Recent<T> {
  readonly #maxCharacters: number
  readonly #known = new Map<string, T>()
  #characters = 0
  #until = 0

  constructor(maxCharacters: number) {
    this.#maxCharacters = maxCharacters
  }

  get(text: string): T | undefined {
    return this.#known.get(text)
  }

  remember(text: string, result: T): T {
    if (text.length > this.#maxCharacters) return result
    const now = Date.now()
    this.#characters += text.length
    if (this.#characters > this.#maxCharacters || now > this.#until) {
      this.#known.clear()
      this.#characters = text.length
      this.#until = now + LIFETIME_MS
    }
    this.#known.set(text, result)
    return result
  }
}
