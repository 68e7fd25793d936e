import { decode } from './charset.js'

const NOT_PLAIN = /[%\x80-\uffff]/
const PERCENT = 0x25

function hexValue(code = 0): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30
  const letter = code | 0x20
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : Number.NaN
}

/** The bytes of a text's UTF-8 form, one to a character: the way Node presents a URL or a header. */
export const asBinary = (text: string) => Buffer.from(text).toString('latin1')

/** Decodes text that holds one byte to a character. Escapes are bytes in `charset`; a stray `%` stays. */
export function percentDecode(binary: string, charset = 'utf-8'): string {
  if (charset !== 'iso-2022-jp' && !NOT_PLAIN.test(binary)) return binary
  const bytes = Buffer.from(binary, 'latin1')
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number
    const escaped = byte === PERCENT ? hexValue(bytes[at + 1]) * 16 + hexValue(bytes[at + 2]) : Number.NaN
    if (escaped >= 0) at += 2
    bytes[length++] = escaped >= 0 ? escaped : byte
  }
  return decode(bytes.subarray(0, length), charset)
}

/** The same for a form or query string, where `+` is a space. */
export function formDecode(binary: string, charset?: string): string {
  return percentDecode(binary.includes('+') ? binary.replaceAll('+', ' ') : binary, charset)
}
