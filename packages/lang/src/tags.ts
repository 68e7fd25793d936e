import { invalidOption } from '@onionkit/core/internal'
import { libraries } from './libraries.js'

/** A language tag, taken apart for matching. */
export interface Tag {
  /** As written, with `-` for `_`. */
  name: string
  /** The same for every spelling of the tag. */
  id: string
  language: string
  /** Stated or implied: zh-TW is Hant. */
  script: string | undefined
}

const SHAPE = /^[a-z]{2,3}(?:-[a-z\d]{1,8}){0,7}$/i

export function parseTag(text: unknown): Tag | undefined {
  const name = typeof text === 'string' ? text.trim().replaceAll('_', '-') : ''
  if (!SHAPE.test(name)) return undefined
  try {
    const locale = new Intl.Locale(name)
    // Browsers and packs write Norwegian Bokmål both ways.
    const language = locale.language === 'no' ? 'nb' : locale.language
    return { name, id: locale.baseName, language, script: locale.maximize().script }
  } catch {
    return undefined
  }
}

export function checkTag(option: string, text: unknown): Tag {
  const tag = parseTag(text)
  if (!tag) throw invalidOption(option, 'given language tags such as "en" or "zh-cn"', text)
  return tag
}

export const sameWriting = (a: Tag, b: Tag) => a.language === b.language && a.script === b.script

/** The tag that suits a reader of `wanted`: the same language and script, in the nearest region. */
export function closest(wanted: Tag, tags: readonly Tag[]): Tag | undefined {
  const exact = tags.find((tag) => tag.id === wanted.id)
  if (exact) return exact
  const readable = tags.filter((tag) => sameWriting(tag, wanted))
  // A plain `zh` claims no script, so it serves when no pack has the right one.
  if (readable.length < 2) return readable[0] ?? tags.find((tag) => tag.id === wanted.language)
  // The matcher only picks the region: given all tags, it would answer Danish with Norwegian.
  const ids = readable.map((tag) => tag.id)
  const id = libraries.matcher().match([wanted.id], ids, '')
  return readable.find((tag) => tag.id === id) ?? readable[0]
}
