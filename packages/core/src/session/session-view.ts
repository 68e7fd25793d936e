import { deletePath, getPath, setPath } from '../dotted.js'
import { OnionkitError } from '../errors.js'
import type { SessionAccess } from './access.js'
import { stamped, unstamped } from './flash.js'

type Values = Readonly<Record<string, unknown>>

function rootOf(key: string): string {
  if (typeof key !== 'string' || key === '') {
    throw new OnionkitError('E_SESSION_KEY', `A session key must be text such as "user.name"; got "${String(key)}".`)
  }
  const dot = key.indexOf('.')
  return dot === -1 ? key : key.slice(0, dot)
}

const entries = (key: string | Values, value: unknown): [string, unknown][] =>
  typeof key === 'object' && key !== null ? Object.entries(key) : [[key, value]]

/** A request's session, with dotted keys (`user.name`) and flash data. */
export class SessionView {
  readonly #access: SessionAccess

  constructor(access: SessionAccess) {
    this.#access = access
  }

  /** The value, or `fallback` if there is none. A stored `null` is a value. */
  get<T = unknown>(key: string): T | undefined
  get<T>(key: string, fallback: T): T
  get(key: string, fallback?: unknown): unknown {
    const value = this.#access.reserves(rootOf(key)) ? undefined : getPath(this.#access.data(), key)
    return value === undefined ? fallback : value
  }

  has(key: string): boolean {
    return this.get(key) !== undefined
  }

  /** All the data, with flash values and without bookkeeping. */
  all(): Record<string, unknown> {
    return Object.fromEntries(Object.entries(this.#access.data()).filter(([key]) => !this.#access.reserves(key)))
  }

  /** Writes a value to keep, even under a key that held a flash value. */
  set(key: string, value: unknown): void
  set(values: Values): void
  set(keyOrValues: string | Values, single?: unknown): void {
    for (const [key, value] of entries(keyOrValues, single)) {
      this.#write(key, value, 'set')
      this.#unflash(key)
    }
  }

  /** Appends to the list under `key`, and starts one if there is none. */
  push(key: string, value: unknown): void {
    const list = this.get(key) ?? []
    if (!Array.isArray(list)) {
      throw new OnionkitError('E_SESSION_KEY', `Cannot push to the session key "${key}": it does not hold a list.`)
    }
    this.#write(key, list, 'push')
    list.push(value)
  }

  delete(keys: string | readonly string[]): void {
    for (const key of [keys].flat()) {
      if (!this.has(key)) continue
      deletePath(this.#access.data(), key)
      this.#unflash(key)
    }
  }

  /** Reads a value and deletes it. */
  pull<T = unknown>(key: string): T | undefined
  pull<T>(key: string, fallback: T): T
  pull(key: string, fallback?: unknown): unknown {
    const value = this.get(key, fallback)
    this.delete(key)
    return value
  }

  /** Deletes all the data. The id stays, and so open forms stay valid. */
  clear(): void {
    const data = this.#access.data()
    for (const key of Object.keys(this.all())) delete data[key]
    this.#access.note('flash', undefined)
    this.#access.note('user', undefined)
  }

  /** Writes a value that lives for this request and the next, read or not. */
  flash(key: string, value: unknown): void
  flash(values: Values): void
  flash(keyOrValues: string | Values, single?: unknown): void {
    for (const [key, value] of entries(keyOrValues, single)) {
      this.set(key, value)
      this.#access.note('flash', stamped(this.#access.notes().flash, [key]))
    }
  }

  /** Keeps the flash values, or only those under `keys`, for one more request. */
  reflash(keys?: string | readonly string[]): void {
    const { flash } = this.#access.notes()
    const chosen = Object.keys(flash ?? {}).filter((key) => keys === undefined || [keys].flat().includes(key))
    this.#access.note('flash', stamped(flash, chosen))
  }

  /** Keeps the data under a new id. The old id and its form tokens stop working. */
  regenerate(): Promise<void> {
    return this.#access.regenerate()
  }

  /** Deletes the data and ends the id. What is written afterwards starts a new session. */
  destroy(): Promise<void> {
    // Not async: a promise of our own would reject unhandled if the caller does not await it.
    this.clear()
    return this.#access.destroy()
  }

  #write(key: string, value: unknown, how: 'set' | 'push'): void {
    const root = rootOf(key)
    this.#access.willWrite(key, how)
    if (this.#access.reserves(root)) {
      throw new OnionkitError(
        'E_SESSION_KEY',
        `The session middleware reserves the key "${root}". Choose another name.`,
      )
    }
    if (value === undefined) deletePath(this.#access.data(), key)
    else setPath(this.#access.data(), key, value)
  }

  #unflash(path: string): void {
    const { flash } = this.#access.notes()
    if (!flash) return
    const isWithin = (key: string) => key === path || key.startsWith(`${path}.`)
    this.#access.note('flash', unstamped(flash, isWithin))
  }
}
