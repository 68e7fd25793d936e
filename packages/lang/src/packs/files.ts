import { readdirSync, readFileSync, statSync } from 'node:fs'
import { extname, join, parse, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseTag, type Tag } from '../tags.js'
import { decode } from './decode.js'
import { readJson } from './json.js'
import { readPhp } from './php.js'
import { Fault, type Source } from './source.js'
import { readYaml } from './yaml.js'

/** In the order of loading: PHP wins, as in ThinkPHP. */
const READERS = new Map([
  ['.json', readJson],
  ['.yaml', readYaml],
  ['.yml', readYaml],
  ['.php', readPhp],
])
const OTHER_FORMATS = /\.(?:[cm]?[jt]s|json[5c]|[pm]o|ini|properties|toml|xml|xlf|xliff|arb|ftl|csv)$/i
/** Leaves out hidden files, and the copies that editors and file managers make: `.#en`, `en (1)`, `en.old`. */
const TIDY_NAME = /^[\p{L}\p{N}_-]+$/u

export interface PackFile {
  tag: Tag
  path: string
  /** For a file in a language's folder, its path there: `user` or `admin.menu`. */
  group?: string
}

export const toPath = (path: string | URL) =>
  path instanceof URL || path.startsWith('file:') ? fileURLToPath(path) : resolve(path)

const format = (path: string) => [...READERS.keys()].indexOf(extname(path).toLowerCase())

export function readPackFile(path: string, encoding: string | undefined): Source {
  const read = READERS.get(extname(path).toLowerCase())
  if (!read) throw new Fault('a pack file has to end in .json, .yaml, .yml or .php')
  const text = decode(readFileSync(path), encoding)
  return text.trim() === '' ? { data: null } : read(text)
}

/** Subfolders, then pack files, in the same order on every system. */
function entries(dir: string) {
  return readdirSync(dir)
    .sort()
    .sort((a, b) => format(a) - format(b))
    .flatMap((entry) => {
      const path = join(dir, entry)
      const isFolder = format(entry) === -1
      const name = isFolder ? entry : parse(entry).name
      const counts = TIDY_NAME.test(name) && (!isFolder || statSync(path, { throwIfNoEntry: false })?.isDirectory())
      return counts ? [{ name, path, isFolder }] : []
    })
}

function groupFiles(tag: Tag, dir: string, prefix = ''): PackFile[] {
  return entries(dir).flatMap(({ name, path, isFolder }) =>
    isFolder ? groupFiles(tag, path, `${prefix}${name}.`) : [{ tag, path, group: prefix + name }],
  )
}

/** Folders such as `old`, `bak` and `tmp` have the shape of a language tag. */
function isLanguage({ name, language }: Tag): boolean {
  if (!/^[a-z]{3}$/i.test(name)) return true
  const names = new Intl.DisplayNames('en', { type: 'language', fallback: 'none' })
  return language === name.toLowerCase() && names.of(language) !== undefined
}

/** Refuses a folder whose packs are in a format that is not read, such as `en.js` or `en/messages.po`. */
export function refuseOtherFormats(dir: string): void {
  const found = readdirSync(dir, { recursive: true, encoding: 'utf8' }).find((path) => {
    const tag = OTHER_FORMATS.test(path) && parseTag(path.split(/[./\\]/)[0])
    return tag && isLanguage(tag)
  })
  if (!found) return
  throw new Fault(
    `"${found}" is in no format that is read. Use .json, .yaml, .yml or .php, or load it and pass it in "packs"`,
  )
}

/** The pack files in a folder, in the order of loading. */
export function packFiles(dir: string): PackFile[] {
  const files = entries(dir).flatMap(({ name, path, isFolder }) => {
    const tag = parseTag(name)
    if (!tag) return []
    if (!isFolder) return [{ tag, path }]
    return isLanguage(tag) ? groupFiles(tag, path) : []
  })
  const stray = files.length === 0 && readdirSync(dir).find((entry) => format(entry) !== -1 && !entry.startsWith('.'))
  if (stray) throw new Fault(`no file is named for a language. Give "${stray}" a name such as en${extname(stray)}`)
  return files
}
