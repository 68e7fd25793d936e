import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { show } from '../errors.js'
import { isPlain, labelOf } from '../values.js'
import { type Handler, type Use, usesOf } from './entries.js'

/** Parameters that are nested deeper, as circular ones are, count as different. */
const MAX_DEPTH = 20

/** A middleware whose alias has been looked up. */
export interface Resolved extends Use<Handler> {
  /** The last alias that led to it. */
  alias: string | undefined
}

export function describe({ source, params, alias }: Resolved): string {
  const shown = params.map((param) => (typeof param === 'string' ? param : show(param)))
  return [alias ?? labelOf(source), ...shown].join(':')
}

/** Only lists and plain objects are compared by content. Two instances may differ in `#private` fields alone. */
function same(a: unknown, b: unknown, depth = 0): boolean {
  if (Object.is(a, b)) return true
  const isData = Array.isArray(a) ? Array.isArray(b) : isPlain(a) && isPlain(b)
  if (!isData || depth > MAX_DEPTH) return false
  const [left, right] = [a, b] as [Record<PropertyKey, unknown>, Record<PropertyKey, unknown>]
  const keys = Reflect.ownKeys(left)
  if (keys.length !== Reflect.ownKeys(right).length) return false
  return keys.every((key) => Object.hasOwn(right, key) && same(left[key], right[key], depth + 1))
}

const identical = (a: Resolved, b: Resolved) => a.source === b.source && same(a.params, b.params)

/** Leaves out what is repeated, or has run further out. */
export function without(earlier: readonly Resolved[], layer: readonly Resolved[]): Resolved[] {
  const kept: Resolved[] = []
  for (const use of layer) if (![...earlier, ...kept].some((other) => identical(use, other))) kept.push(use)
  return kept
}

/** A router's global middleware, aliases and priorities. */
export class Registry {
  readonly global: Use[] = []
  readonly priority: Use[] = []
  readonly #aliases = new Map<string, Use[]>()

  alias(name: unknown, entry: unknown): void {
    if (typeof name !== 'string' || !/^[^:]+$/.test(name)) throw invalidOption('alias', 'a name without a colon', name)
    this.#aliases.set(name, usesOf(entry))
  }

  /** Looks up one layer's aliases, and puts it in running order. */
  layer(uses: readonly Use[], owner: string): Resolved[] {
    const first = this.#expand(this.priority, 'the priority list').map(({ source }) => source)
    const rank = ({ source }: Resolved) => (first.includes(source) ? first.indexOf(source) : first.length)
    return this.#expand(uses, owner).sort((a, b) => rank(a) - rank(b))
  }

  /** Finds the mistakes in groups that nothing uses yet. */
  check(): void {
    for (const [name, members] of this.#aliases) this.#expand(members, `the alias "${name}"`, [name])
  }

  #expand(uses: readonly Use[], owner: string, trail: readonly string[] = []): Resolved[] {
    return uses.flatMap(({ source, params }) => {
      if (typeof source !== 'string') return [{ source, params, alias: this.#soleName(trail.at(-1)) }]
      const path = [...trail, source]
      if (trail.includes(source)) {
        throw new OnionkitError('E_MIDDLEWARE_CYCLE', `A middleware group contains itself: ${path.join(' -> ')}.`)
      }
      const members = this.#aliases.get(source)
      if (!members) throw this.#unknown(path, owner)
      const given = members.map((member) => ({ ...member, params: [...member.params, ...params] }))
      return this.#expand(given, owner, path)
    })
  }

  /** A group's name would not tell its members apart. */
  #soleName(alias: string | undefined): string | undefined {
    return alias !== undefined && this.#aliases.get(alias)?.length === 1 ? alias : undefined
  }

  #unknown(path: readonly string[], owner: string): OnionkitError {
    const through = path.length > 1 ? ` (${path.join(' -> ')})` : ''
    const known = [...this.#aliases.keys()].join(', ') || 'none'
    const problem = `There is no middleware named "${path.at(-1)}", which ${owner} uses${through}.`
    return new OnionkitError('E_UNKNOWN_MIDDLEWARE', `${problem} Name it with alias() first. Known: ${known}.`)
  }
}
