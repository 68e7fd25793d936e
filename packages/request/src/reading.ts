import { deletePath, getPath } from '@onionkit/core/internal'
import { CASTS, REJECTED } from './casts.js'
import { runSteps, type Step } from './filters/compile.js'
import { Layers } from './layers.js'
import type { Limits } from './options.js'
import { copyOf } from './parse/copy.js'
import { type Fields, isHazard, isNested } from './parse/plain-data.js'

/** A list or comma string of names, a map of names to their defaults, or a list that mixes the two. */
export type Names = string | Readonly<Fields> | readonly (string | number | Readonly<Fields>)[]

function split(name: string): [path: string, cast?: string] {
  return name.indexOf('/') > 0 ? (name.split('/', 2) as [string, string]) : [name]
}

function entriesOf(names: Names): [name: string, fallback?: unknown][] {
  if (typeof names === 'string') return names.split(',').map((name) => [name.trim()])
  if (!Array.isArray(names)) return Object.entries(names)
  return names.flatMap((name): [string, unknown?][] => (isNested(name) ? Object.entries(name) : [[String(name)]]))
}

/** Writes under the name as the data has it: as one key that holds dots, or nested. */
function put(target: Fields, keys: string[], value: unknown): void {
  const [key = '', ...rest] = keys
  if (isHazard(key, rest.length > 0 ? target : value)) return
  if (rest.length === 0) target[key] = value
  else {
    if (!Object.hasOwn(target, key) || !isNested(target[key])) target[key] = {}
    put(target[key] as Fields, rest, value)
  }
}

/** One source of input under one filter. Everything it gives is a copy, so a caller may change it. */
export class Reading {
  readonly #dataFor: (path: string) => object
  readonly #steps: readonly Step[]
  readonly #limits: Limits

  constructor(dataFor: (path: string) => object, steps: readonly Step[], limits: Limits) {
    this.#dataFor = dataFor
    this.#steps = steps
    this.#limits = limits
  }

  /** Filters, then casts. The default stands in for a missing, null or rejected value, and is not cast. */
  value(name: string, fallback: unknown, filterFallback = false): unknown {
    const [path, letter] = split(name)
    const data = this.#dataFor(path)
    const sent = path === '' ? data : getPath(data, path)
    const missing = sent === undefined || sent === null
    if (missing && !filterFallback) return fallback
    const cast = letter && CASTS.get(letter.toLowerCase())
    // Only /a keeps what is in a list or object, so for the other casts that is neither filtered nor copied.
    const unused = cast && cast !== CASTS.get('a') && isNested(sent)
    const filtered = unused ? sent : this.#filtered(missing ? fallback : sent, fallback)
    const castable = cast && !missing && filtered !== REJECTED && filtered !== undefined && filtered !== null
    const result = castable ? cast(filtered, path) : filtered
    return result === REJECTED ? fallback : result
  }

  only(names: Names): Fields {
    const picked: Fields = {}
    for (const [name, fallback] of entriesOf(names)) {
      const [path] = split(name)
      if (path === '') continue
      const data = this.#dataFor(path)
      const keepsNull = fallback === undefined && getPath(data, path) === null
      const value = keepsNull ? null : this.value(name, fallback, true)
      if (value !== undefined) put(picked, Object.hasOwn(data, path) ? [path] : path.split('.'), value)
    }
    return picked
  }

  except(names: Names): Fields {
    const rest = this.value('', undefined) as Fields
    const paths = entriesOf(names).map(([name]) => (Object.hasOwn(rest, name) ? name : split(name)[0]))
    // Highest index first, because a list closes its gaps.
    if (paths.some((path) => /\d/.test(path))) paths.sort((a, b) => b.length - a.length || (a < b ? 1 : -1))
    for (const path of new Set(paths)) {
      // Both a key "user.role" and a nested role could be there.
      if (Object.hasOwn(rest, path) && path.includes('.')) delete rest[path]
      deletePath(rest, path)
    }
    return rest
  }

  #filtered(value: unknown, fallback: unknown): unknown {
    const steps = this.#steps
    if (!isNested(value) && !(value instanceof Layers)) return runSteps(steps, value)
    const filter = (item: unknown) => {
      const result = runSteps(steps, item)
      return result === REJECTED ? fallback : result
    }
    const copy = (data: unknown, depth: number) =>
      copyOf(data, this.#limits, steps.length > 0 ? filter : undefined, depth)
    return value instanceof Layers ? value.merged((item) => copy(item, 1)) : copy(value, 0)
  }
}
