import { invalidOption } from '@onionkit/core/internal'
import { isRecord } from '../options.js'
import { checkTag, type Tag } from '../tags.js'
import type { Packs } from '../types.js'
import { packFiles, readPackFile, refuseOtherFormats, toPath } from './files.js'
import { reading } from './source.js'
import { compileEntries, type Entry, Table } from './table.js'

const isPath = (value: unknown): value is string | URL =>
  (typeof value === 'string' && value !== '') || value instanceof URL

/** `import()` and `import * as` give a module, whose default export is the pack if it has one. */
const messagesOf = (pack: Record<string, unknown>) =>
  Reflect.get(pack, Symbol.toStringTag) === 'Module' && isRecord(pack.default) ? pack.default : pack

/** A table for each language, filled from folders, files and objects. What is added later wins. */
export class Shelf {
  readonly #languages = new Map<string, { tag: Tag; table: Table }>()
  readonly #encoding: string | undefined

  constructor(encoding: string | undefined) {
    this.#encoding = encoding
  }

  get tags(): Tag[] {
    return Array.from(this.#languages.values(), ({ tag }) => tag)
  }

  /** The language's table, which starts empty. All spellings of a tag share one, and the first names it. */
  table(tag: Tag): Table {
    const language = this.#languages.get(tag.id) ?? { tag, table: new Table() }
    this.#languages.set(tag.id, language)
    return language.table
  }

  addFolder(dir: unknown): void {
    if (!isPath(dir)) throw invalidOption('dir', 'the path or file URL of a folder', dir)
    for (const { tag, path, group } of reading(`folder ${dir}`, () => packFiles(toPath(dir)))) {
      const entries = this.#read(tag, path)
      // Laravel's apps name the file in the key, and ThinkPHP's do not.
      this.table(tag).add(entries)
      if (group) this.table(tag).add(entries.map(([key, message]) => [`${group}.${key}`, message]))
    }
  }

  /** With no pack from anywhere, every key would go untranslated. The folders may show why. */
  explainIfEmpty(dirs: readonly (string | URL)[]): void {
    if (this.#languages.size > 0) return
    for (const dir of dirs) reading(`folder ${dir}`, () => refuseOtherFormats(toPath(dir)))
  }

  addPacks(option: string, packs: Packs = {}): void {
    if (!isRecord(packs)) throw invalidOption(option, 'an object of packs by language', packs)
    for (const [name, sources] of Object.entries(packs)) {
      const tag = checkTag(option, name)
      const table = this.table(tag)
      const where = `${option}.${name}`
      for (const source of [sources].flat()) {
        if (isPath(source)) table.add(this.#read(tag, source))
        else if (isRecord(source)) table.add(reading(where, () => compileEntries({ data: messagesOf(source) }, tag.id)))
        else throw invalidOption(where, 'an object of messages, the path of a file, or a list of them', source)
      }
    }
  }

  #read(tag: Tag, path: string | URL): Entry[] {
    return reading(String(path), () => compileEntries(readPackFile(toPath(path), this.#encoding), tag.id))
  }
}
