import { invalidOption } from '@onionkit/core/internal'
import { memoize } from '../memoize.js'
import { closest, parseTag, type Tag } from '../tags.js'

const MAX_NAME = 64
const MAX_HEADER = 512
const MAX_RANGES = 32
const RANGE = /^\s*([\w*-]+)\s*(?:;\s*q\s*=\s*(\d+\.?\d*|\.\d+)\s*)?$/i

const fold = (name: string) => name.trim().toLowerCase().replaceAll('_', '-')

/** The negotiator package hides the ranges with q=0, which have to rule out a match by region or script here. */
function parseRanges(header: string) {
  return header
    .split(',', MAX_RANGES)
    .flatMap((part) => {
      const [, name, weight = 1] = RANGE.exec(part) ?? []
      return name ? [{ name: fold(name), weight: Math.min(Number(weight), 1) }] : []
    })
    .sort((a, b) => b.weight - a.weight)
}

/** Picks among a fixed list of languages, of which the first is the default. */
export class Negotiator {
  readonly #tags: readonly Tag[]
  readonly #aliases = new Map<string, Tag>()
  readonly #named = memoize((name) => this.#match(fold(name), this.#tags))
  readonly #accepted = memoize((header) => this.#negotiate(header))

  constructor(tags: readonly Tag[], aliases: Readonly<Record<string, string>> = {}) {
    this.#tags = tags
    for (const [alias, name] of Object.entries(aliases)) {
      const wanted = parseTag(name)
      if (!wanted) throw invalidOption(`aliases.${alias}`, 'a language tag such as "zh-cn"', name)
      const tag = closest(wanted, tags)
      if (tag) this.#aliases.set(fold(alias), tag)
    }
  }

  /** The language for an explicit choice, which may be anything that a visitor sends. */
  named(name: unknown): Tag | undefined {
    return typeof name === 'string' && name.length <= MAX_NAME ? this.#named(name) : undefined
  }

  /** The language for an Accept-Language header. Of a long one, only the start is read. */
  accepted(header: string | undefined): Tag | undefined {
    if (!header) return undefined
    // Cutting inside a range could drop its q=0.
    return this.#accepted(
      header.length > MAX_HEADER ? header.slice(0, header.lastIndexOf(',', MAX_HEADER) + 1) : header,
    )
  }

  #match(name: string, tags: readonly Tag[]): Tag | undefined {
    const alias = this.#aliases.get(name)
    if (alias && tags.includes(alias)) return alias
    const wanted = parseTag(name)
    return wanted && closest(wanted, tags)
  }

  #negotiate(header: string): Tag | undefined {
    const ranges = parseRanges(header)
    // The most specific range that covers a language decides whether it is ruled out.
    const open = this.#tags.filter((tag) => {
      const covering = ranges.filter(({ name }) => `${fold(tag.name)}-`.startsWith(`${name}-`))
      return covering.sort((a, b) => b.name.length - a.name.length)[0]?.weight !== 0
    })
    const wanted = ranges.filter(({ weight }) => weight > 0).map(({ name }) => name)
    for (const name of wanted) {
      const tag = name === '*' ? this.#unnamed(open, wanted) : this.#match(name, open)
      if (tag) return tag
    }
    // The visitor's language in its other script is likelier to be understood than the default.
    const languages = wanted.map((name) => parseTag(name)?.language)
    return languages.flatMap((language) => open.filter((tag) => tag.language === language))[0]
  }

  /** What `*` stands for: a language that no other range names. */
  #unnamed(open: readonly Tag[], wanted: string[]): Tag | undefined {
    const named = wanted.map((name) => this.#match(name, open))
    return open.find((tag) => !named.includes(tag))
  }
}
