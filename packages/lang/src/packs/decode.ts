import { isUtf8 } from 'node:buffer'
import { unicodeEncodingOf } from '@onionkit/core/internal'
import { Fault, lineAt } from './source.js'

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
  const encoding = unicodeEncodingOf(bytes)
  const unicode = encoding !== 'utf-8' || bytes.toString('hex', 0, 3) === 'efbbbf' || isUtf8(bytes)
  const text = withLineFeeds(strictly(bytes, unicode ? encoding : legacyEncoding))
  if (text.includes('\0')) {
    throw new Fault(
      'it holds a NUL character, as UTF-32 and binary files do. Save it as UTF-8',
      lineAt(text, text.indexOf('\0')),
    )
  }
  return text.replace(/^\ufeff+/, '')
}
