import { invalidOption, OnionkitError } from '@onionkit/core/internal'

type Value = string | number | boolean | undefined

/** `database.host` and `[DATABASE] HOST` are both `DATABASE_HOST`. */
export const variableName = (name: string) => name.toUpperCase().replace(/[.-]/g, '_')

function refusal(name: string, expected: string): OnionkitError {
  return new OnionkitError('E_ENV_VALUE', `The environment variable ${variableName(name)} must be ${expected}.`)
}

function toBoolean(name: string, text: string): boolean {
  if (/^(true|on|yes|1)$/i.test(text)) return true
  if (/^(false|off|no|0)$/i.test(text)) return false
  throw refusal(name, 'true or false')
}

function toNumber(name: string, text: string): number {
  if (Number.isFinite(Number(text))) return Number(text)
  throw refusal(name, 'a number')
}

/** The real environment over the `.env` file. It never writes to `process.env`. */
export class Env {
  readonly #file: ReadonlyMap<string, string>
  readonly #set = new Map<string, string | undefined>()

  constructor(file: ReadonlyMap<string, string>) {
    this.#file = file
  }

  /** Text, or a boolean for `true` and `false`. With a number, boolean or string as the fallback, always that type. */
  get(name: string): string | boolean | undefined
  get(name: string, fallback: string): string
  get(name: string, fallback: number): number
  get(name: string, fallback: boolean): boolean
  get<T>(name: string, fallback?: T): string | boolean | T
  get(name: string, fallback?: unknown): unknown {
    const text = this.#text(name)
    if (text === undefined) return fallback
    if (typeof fallback === 'string') return text
    const bare = text.trim()
    if (typeof fallback === 'number') return bare === '' ? fallback : toNumber(name, bare)
    if (typeof fallback === 'boolean') return bare === '' ? fallback : toBoolean(name, bare)
    return /^(true|false)$/i.test(bare) ? toBoolean(name, bare) : text
  }

  /** The text of a variable that has to be there. */
  require(name: string): string {
    const text = this.#text(name)
    if (text) return text
    throw new OnionkitError('E_ENV_MISSING', `Set ${variableName(name)} in the environment or in the .env file.`)
  }

  has(name: string): boolean {
    return this.#text(name) !== undefined
  }

  /** Sets variables for this app alone, over the real environment. `undefined` hides one. */
  set(name: string, value: Value): void
  set(values: Readonly<Record<string, Value>>): void
  set(first: string | Readonly<Record<string, Value>>, second?: Value): void {
    for (const [name, value] of Object.entries(typeof first === 'string' ? { [first]: second } : first)) {
      if (Object(value) === value) throw invalidOption(name, 'text, a number or a boolean', value)
      this.#set.set(variableName(name), value?.toString())
    }
  }

  /** Every variable, as text. */
  all(): Record<string, string> {
    const entries = new Map([...this.#file, ...Object.entries(process.env), ...this.#set])
    return Object.fromEntries([...entries].filter((entry): entry is [string, string] => entry[1] !== undefined))
  }

  #text(name: string): string | undefined {
    if (typeof name !== 'string') throw invalidOption('name', 'the name of a variable', name)
    const key = variableName(name)
    if (this.#set.has(key)) return this.#set.get(key)
    const real = [name, key, key.toLowerCase()].find((spelling) => Object.hasOwn(process.env, spelling))
    return real === undefined ? this.#file.get(key) : process.env[real]
  }
}
