import { OnionkitError } from './errors.js'

/** By the byte-order mark, or by where the zero halves of ASCII characters fall. */
export function unicodeEncodingOf(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  const zeros = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length
  if (!bytes.includes(0) || zeros(0) + zeros(1) < bytes.length / 20) return 'utf-8'
  return zeros(1) > zeros(0) ? 'utf-16le' : 'utf-16be'
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes)
    return true
  } catch {
    return false
  }
}

/**
 * The text of a UTF-8 or UTF-16 file, without byte-order marks and with `\n` for every line end.
 * It never guesses a code page: anything else is `E_FILE_ENCODING`, which names `file` and the line.
 */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = unicodeEncodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n')
  const damage = text.indexOf(isValid(bytes, encoding) ? '\0' : '\ufffd')
  if (damage === -1) return text.replace(/^\ufeff+/, '')
  const line = text.slice(0, damage).split('\n').length
  throw new OnionkitError('E_FILE_ENCODING', `${file}:${line}: this is neither UTF-8 nor UTF-16. Save it as UTF-8.`)
}
