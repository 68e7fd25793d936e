import { decode, decodeOrEscape } from './charset.js'

const NOT_PLAIN = /[%+]|[^ -~]/
const [PERCENT, PLUS, SPACE] = [0x25, 0x2b, 0x20]

function hexValue(text: string, at: number): number {
  const code = text.charCodeAt(at)
  if (code >= 0x30 && code <= 0x39) return code - 0x30
  const letter = code | 0x20
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : Number.NaN
}

/** The bytes of a text's UTF-8 form, one to a character: the way Node presents a URL or a header. */
export const asBinary = (text: string) => Buffer.from(text).toString('latin1')

/** Decodes text that holds one byte to a character. Escapes are bytes in `charset`; a stray `%` stays. */
function unescaped(binary: string, charset: string | undefined, plus: number): string | undefined {
  if (!NOT_PLAIN.test(binary)) return binary
  const bytes = Buffer.allocUnsafe(binary.length)
  let length = 0
  for (let at = 0; at < binary.length; at++) {
    const byte = binary.charCodeAt(at)
    const escaped = byte === PERCENT ? hexValue(binary, at + 1) * 16 + hexValue(binary, at + 2) : Number.NaN
    if (escaped >= 0) at += 2
    bytes[length++] = escaped >= 0 ? escaped : byte === PLUS ? plus : byte
  }
  // A view of the bytes costs more than decoding a short value does.
  const text = charset === 'utf-8' ? bytes.toString('utf8', 0, length) : undefined
  return text === undefined || text.includes('\ufffd') ? decode(bytes.subarray(0, length), charset) : text
}

/** Text that is not valid in the charset keeps its escapes, so that nothing is lost. */
export function percentDecode(binary: string, charset?: string): string {
  return unescaped(binary, charset, PLUS) ?? decodeOrEscape(binary, charset)
}

/** The same for a query string, where `+` is a space. */
export function queryDecode(binary: string, charset?: string): string {
  return formDecode(binary, charset) ?? decodeOrEscape(binary.replaceAll('+', ' '), charset)
}

/** The same for a form, but undefined for text that is not valid. */
export const formDecode = (binary: string, charset?: string) => unescaped(binary, charset, SPACE)
