/**
 * Letters that every edition of XML 1.0 allows in a name. The fifth allows far more, but widely used parsers such as
 * expat follow the fourth.
 */
const LETTERS = [
  'A-Za-z_\\xc0-\\xd6\\xd8-\\xf6\\xf8-\\u0131\\u0134-\\u013e\\u0141-\\u0148\\u014a-\\u017e\\u1ea0-\\u1ef9', // Latin
  '\\u0386\\u0388-\\u038a\\u038c\\u038e-\\u03a1\\u03a3-\\u03ce', // Greek
  '\\u0401-\\u040c\\u040e-\\u044f\\u0451-\\u045c\\u045e-\\u0481\\u0490-\\u04c4', // Cyrillic
  '\\u05d0-\\u05ea\\u0621-\\u063a\\u0641-\\u064a', // Hebrew, Arabic
  '\\u3041-\\u3094\\u30a1-\\u30fa\\u4e00-\\u9fa5\\uac00-\\ud7a3', // kana, Han, Hangul
].join('')
const PART = `[${LETTERS}][${LETTERS}\\d.\\xb7\\u3005\\u30fc-]*`
const NAME = new RegExp(`^(?:(${PART}):)?${PART}$`)

/** XML 1.0 has no way to write these, not even as references. Lone surrogates are among them. */
const FORBIDDEN = '[^\\t\\n\\r\\x20-\\ud7ff\\ue000-\\ufffd\\u{10000}-\\u{10ffff}]'
const IN_TEXT = new RegExp(`[&<>\\r\\x7f-\\x9f]|${FORBIDDEN}`, 'gu')
const IN_ATTRIBUTE = new RegExp(`[&<>"\\t\\n\\r\\x7f-\\x9f]|${FORBIDDEN}`, 'gu')
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }

export const reference = (character: string): string => `&#${character.codePointAt(0)};`

/** A parser changes a literal CR, and any literal white space in an attribute, so those go as references. */
function escapeOne(character: string): string {
  return ENTITIES[character] ?? (/[\t\n\r\x7f-\x9f]/.test(character) ? reference(character) : '\ufffd')
}

export const escapeText = (text: string): string => text.replace(IN_TEXT, escapeOne)
export const escapeAttribute = (text: string): string => text.replace(IN_ATTRIBUTE, escapeOne)

/** Whether the text can name an element or attribute, where these namespace prefixes are declared. */
export function isName(text: string, prefixes: readonly string[]): boolean {
  const match = NAME.exec(text)
  return match !== null && (match[1] === undefined || prefixes.includes(match[1]))
}
