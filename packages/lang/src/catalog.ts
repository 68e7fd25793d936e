import { Negotiator } from './detect/negotiator.js'
import { compileKey, type Message } from './messages/message.js'
import { Shelf } from './packs/shelf.js'
import type { Table } from './packs/table.js'
import { checkTag, closest, sameWriting, type Tag } from './tags.js'
import type { LangOptions, Packs, Vars } from './types.js'

/** Every language's messages, and the order in which they stand in for one another. */
export class Catalog {
  readonly default: Tag
  /** The languages that visitors can choose, the default first. */
  readonly offered: readonly Tag[]
  readonly #own: Shelf
  readonly #defaults: Shelf[] = []
  readonly #encoding: string | undefined
  /** Among all languages, on offer or not: code may ask for any. */
  readonly #negotiator: Negotiator
  readonly #chains = new Map<Tag, Table[]>()

  constructor({ default: fallback = 'en', allow = [], dir = [], packs, extend, aliases, encoding }: LangOptions) {
    const wanted = checkTag('default', fallback)
    const allowed = [allow].flat().map((name) => checkTag('allow', name))
    this.#encoding = encoding
    this.#own = new Shelf(encoding)
    for (const path of [dir].flat()) this.#own.addFolder(path)
    this.#own.addPacks('packs', packs)
    this.#own.addPacks('extend', extend)
    this.#own.explainIfEmpty([dir].flat())

    const packed = this.#own.tags
    const near = closest(wanted, packed)
    const listed = allowed.length > 0 ? allowed : packed
    // `default: 'en'` means `en-us` where that is the only English; it adds no language beside it.
    this.default = near && near.id !== wanted.id && listed.some(({ id }) => id === near.id) ? near : wanted
    this.offered = distinct([this.default, ...listed])
    this.#negotiator = new Negotiator(distinct([...this.offered, ...packed]), aliases)
  }

  addDefaults(packs: Packs): void {
    const shelf = new Shelf(this.#encoding)
    shelf.addPacks('addDefaults', packs)
    this.#defaults.unshift(shelf)
    this.#chains.clear()
  }

  translate(key: string | number, vars: Vars | undefined, tag: Tag): string {
    const text = String(key ?? '')
    const message = this.#find(text, tag) ?? (vars == null ? text : compileKey(text, this.default.id))
    return typeof message === 'string' ? message : message(vars)
  }

  has(key: string | number, tag: Tag): boolean {
    return this.#find(String(key), tag) !== undefined
  }

  /** The language for the `locale` argument of `t` and `has`; `current` when there is none. */
  resolve(locale: unknown, current = this.default): Tag {
    return locale && typeof locale === 'string' ? (this.#negotiator.named(locale) ?? this.default) : current
  }

  #find(key: string, tag: Tag): Message | undefined {
    const lower = key.toLowerCase()
    for (const table of this.#chains.get(tag) ?? this.#chain(tag)) {
      const message = table.get(key, lower)
      if (message !== undefined) return message
    }
    return undefined
  }

  #chain(tag: Tag): Table[] {
    const shelves = [this.#own, ...this.#defaults]
    const tables = [tag, this.default].flatMap((wanted) =>
      shelves.flatMap((shelf) => kin(wanted, shelf.tags).map((found) => shelf.table(found))),
    )
    // A library may have neither language. Its first is better than a bare key.
    const lastResorts = this.#defaults.flatMap((shelf) => shelf.tags.slice(0, 1).map((first) => shelf.table(first)))
    const chain = [...new Set([...tables, ...lastResorts])]
    this.#chains.set(tag, chain)
    return chain
  }
}

const distinct = (tags: Tag[]) => tags.filter((tag, index) => tags.findIndex(({ id }) => id === tag.id) === index)

/** The closest tag, then those that it refines: pt-BR, then pt; zh-TW, then zh-Hant. */
function kin(wanted: Tag, tags: Tag[]): Tag[] {
  const first = closest(wanted, tags)
  if (!first) return []
  const parents = tags.filter((tag) => sameWriting(tag, first) && refines(first, tag))
  return [first, ...parents.sort((a, b) => b.id.length - a.id.length)]
}

const refines = (tag: Tag, { id }: Tag) => tag.id.startsWith(`${id}-`) || id === `${tag.language}-${tag.script}`
