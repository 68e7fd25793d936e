import { isUtf8 } from 'node:buffer'
import { Fault, lineAt } from './source.js'

/** UTF-16 without a byte-order mark shows in the zero halves of its ASCII characters. */
function utf16(bytes: Buffer): string | undefined {
  const mark = bytes.toString('hex', 0, 2)
  if (mark === 'fffe') return 'utf-16le'
  if (mark === 'feff') return 'utf-16be'
  const zeros = (parity: number) => bytes.filter((byte, index) => byte === 0 && index % 2 === parity).length
  if (!bytes.includes(0) || zeros(0) + zeros(1) < bytes.length / 20) return undefined
  return zeros(1) > zeros(0) ? 'utf-16le' : 'utf-16be'
}

const withLineFeeds = (text: string) => text.replace(/\r\n?/g, '\n')

function strictly(bytes: Buffer, encoding: string): string {
  // Streaming avoids a shortcut in some Node versions that reads windows-1252 as Latin-1.
  const decoder = new TextDecoder(encoding, { fatal: true })
  try {
    return decoder.decode(bytes, { stream: true }) + decoder.decode()
  } catch {
    const text = withLineFeeds(new TextDecoder(encoding).decode(bytes))
    throw new Fault(
      `it is not valid ${encoding.toUpperCase()}. Save it as UTF-8, or name its encoding, as in lang({ encoding: 'gbk' })`,
      lineAt(text, text.indexOf('\ufffd')),
    )
  }
}

/** A pack file's text, without byte-order marks and with `\n` for every line end. It never guesses a code page. */
export function decode(bytes: Buffer, legacyEncoding = 'utf-8'): string {
  const unicode = bytes.toString('hex', 0, 3) === 'efbbbf' || isUtf8(bytes)
  const text = withLineFeeds(strictly(bytes, utf16(bytes) ?? (unicode ? 'utf-8' : legacyEncoding)))
  if (text.includes('\0')) {
    throw new Fault(
      'it holds a NUL character, as UTF-32 and binary files do. Save it as UTF-8',
      lineAt(text, text.indexOf('\0')),
    )
  }
  return text.replace(/^\ufeff+/, '')
}
