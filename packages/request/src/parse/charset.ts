import { isAscii, isUtf8, transcode } from 'node:buffer'
import { TextDecoder } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import { malformed, quoted } from '../refusals.js'

/** Names that Windows and PHP programs use, but that the Encoding Standard does not list. */
const ALIASES = new Map([
  ['cp936', 'gbk'],
  ['cp932', 'shift_jis'],
  ['cp949', 'euc-kr'],
  ['cp950', 'big5'],
])

/** From this length, Node's own converter makes up for its set-up; it is twice as fast as V8's on text beyond ASCII. */
const LONG_BYTES = 4096

const [PERCENT, HEX] = [0x25, '0123456789ABCDEF']

const MARKS = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
] as const

/** The standard name of a declared charset. */
export function charsetNamed(label: string | undefined): string | undefined {
  if (!label) return undefined
  const name = label.toLowerCase()
  if (name === 'utf-8') return name
  try {
    const { encoding } = new TextDecoder(ALIASES.get(name) ?? name)
    // The standard reads GBK with the decoder of its superset; Node does not.
    return encoding === 'gbk' ? 'gb18030' : encoding
  } catch (cause) {
    const message = `The charset ${quoted(label)} is not supported. Send UTF-8.`
    throw new OnionkitError('E_UNSUPPORTED_CHARSET', message, { status: 415, cause })
  }
}

export const isWide = (charset: string | undefined) => charset === 'utf-16le' || charset === 'utf-16be'

/** The charset of a `_charset_` field. One that could be read as ASCII was not sent in UTF-16, whatever it says. */
export function formCharset(label: string | undefined): string {
  const charset = charsetNamed(label)
  return !charset || isWide(charset) ? 'utf-8' : charset
}

/** Removes a byte-order mark, which overrules the declared charset. */
export function unmarked(bytes: Buffer, declared: string | undefined): { bytes: Buffer; charset: string | undefined } {
  if ((bytes[0] ?? 0) >= 0xef) {
    for (const [charset, mark] of MARKS) {
      if (mark.every((byte, at) => bytes[at] === byte)) return { bytes: bytes.subarray(mark.length), charset }
    }
  }
  // Plain "utf-16" names no byte order, but an ASCII first letter shows it.
  return { bytes, charset: isWide(declared) && bytes[0] === 0 ? 'utf-16be' : declared }
}

function decodeUtf8(bytes: Buffer): string | undefined {
  if (bytes.length >= LONG_BYTES && !isAscii(bytes)) {
    return isUtf8(bytes) ? transcode(bytes, 'utf8', 'utf16le').toString('utf16le') : undefined
  }
  const text = bytes.toString()
  return !text.includes('\ufffd') || isUtf8(bytes) ? text : undefined
}

/** Undefined if the bytes are not valid in the charset. */
export function decode(bytes: Buffer, charset = 'utf-8'): string | undefined {
  if (charset === 'utf-8') return decodeUtf8(bytes)
  const decoder = new TextDecoder(charset, { fatal: true, ignoreBOM: true })
  try {
    // Unless it streams, Node 20 reads windows-1252 as Latin-1 and loses the euro sign and curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    return undefined
  }
}

function escapeHighBytes(bytes: Buffer): string {
  const escaped = Buffer.allocUnsafe(bytes.length * 3)
  let length = 0
  for (const byte of bytes) {
    escaped[length++] = byte < 0x80 ? byte : PERCENT
    if (byte < 0x80) continue
    escaped[length++] = HEX.charCodeAt(byte >> 4)
    escaped[length++] = HEX.charCodeAt(byte & 15)
  }
  return escaped.toString('latin1', 0, length)
}

/** Decodes a header or URL, which has one byte to a character. If it is not valid, bytes beyond ASCII become escapes. */
export function decodeOrEscape(binary: string, charset?: string): string {
  const bytes = Buffer.from(binary, 'latin1')
  return decode(bytes, charset) ?? escapeHighBytes(bytes)
}

export function refuseText(what: string, charset = 'utf-8'): never {
  throw malformed(`${what} is not valid ${charset.toUpperCase()}. Send UTF-8, or name the charset in Content-Type.`)
}

export function decodeBody(body: Buffer, declared: string | undefined, what = 'The body'): string {
  const { bytes, charset } = unmarked(body, declared)
  return decode(bytes, charset) ?? refuseText(what, charset)
}
