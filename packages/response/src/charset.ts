import { OnionkitError } from '@onionkit/core/internal'
import iconv from 'iconv-lite'
import { check, type Rule } from './options.js'

const PARAMETER = /;\s*charset\s*=\s*"?([^";\s]*)"?/i

export const isUtf8 = (charset: string): boolean => /^utf-?8$/i.test(charset)
export const charsetOf = (type: string): string | undefined => PARAMETER.exec(type)?.[1]
export const withCharset = (type: string, charset: string): string =>
  `${type.replace(PARAMETER, '')}; charset=${charset}`

/** iconv-lite also writes "base64" and "hex", so the name has to be one that clients know as well. */
function isWritable(charset: unknown): boolean {
  if (typeof charset !== 'string' || !/^[a-z][\w.-]*$/i.test(charset)) return false
  try {
    return isUtf8(charset) || (iconv.encodingExists(charset) && Boolean(new TextDecoder(charset)))
  } catch {
    return false
  }
}

export const CHARSET: Rule = ['the name of a charset, such as "utf-8" or "gbk"', isWritable]

/** Whether a character survives being written in a charset. */
export function canWrite(character: string, charset: string): boolean {
  const bytes = iconv.encode(character, charset)
  // iconv-lite's GB2312 is the larger GBK, whose additions a strict reader refuses.
  if (/^gb_?2312/i.test(charset) && character > '\x7f' && bytes.some((byte) => byte < 0xa1)) return false
  return iconv.decode(bytes, charset, { stripBOM: false }).endsWith(character)
}

/** The text in the charset that its Content-Type names. */
export function encodeText(text: string, charset: string | undefined): string | Buffer {
  if (charset === undefined || isUtf8(charset)) return text
  check('charset', charset, CHARSET)
  const lost = [...new Set(text)].find((character) => !canWrite(character, charset))
  if (lost === undefined) return iconv.encode(text, charset)
  const code = (lost.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, '0')
  throw new OnionkitError('E_UNENCODABLE', `The body holds U+${code}, which ${charset} lacks. Send it as utf-8.`)
}
