import { charsetNamed, decodeOrEscape } from '../parse/charset.js'
import { mainValue, parameters } from '../parse/header-value.js'
import { percentDecode } from '../parse/percent.js'
import { malformed, quoted } from '../refusals.js'

interface Names {
  name: string | undefined
  filename: string | undefined
}

/** The two headers of a part that matter, one byte to a character, and the names in them when read as UTF-8. */
export interface PartHead extends Names {
  disposition: string
  type: string | undefined
}

export function parseHead(binary: string): PartHead {
  const headers = new Map<string, string>()
  for (const line of binary.replace(/\r?\n[ \t]/g, ' ').split(/\r?\n/)) {
    if (line === '') continue
    const colon = line.indexOf(':')
    if (colon < 1) throw malformed(`A multipart part has a malformed header: ${quoted(line)}.`)
    const name = line.slice(0, colon).trim().toLowerCase()
    if (!headers.has(name)) headers.set(name, line.slice(colon + 1))
  }
  const disposition = headers.get('content-disposition') ?? ''
  const { name, filename } = namesIn(disposition, 'utf-8')
  if (name !== undefined) return { disposition, type: headers.get('content-type'), name, filename }
  throw malformed('A multipart part has no Content-Disposition header with a field name.')
}

function extendedName(value: string | undefined): string | undefined {
  const parts = value && /^([^']*)'[^']*'(.*)$/.exec(value)
  return parts ? percentDecode(parts[2] as string, charsetNamed(parts[1])) : undefined
}

/** Browsers escape these three and nothing else, not even the percent sign. */
const plainName = (value: string | undefined) =>
  value?.replaceAll('%22', '"').replaceAll('%0D', '\r').replaceAll('%0A', '\n')

/** The field's name and the file's. */
export function namesIn(disposition: string, charset: string): Names {
  const extended = /name\*/i.test(disposition) ? parameters(disposition, ['name*', 'filename*']) : []
  // Decoded first: the second byte of a GBK letter can be that of a backslash.
  const plain = parameters(decodeOrEscape(disposition, charset), ['name', 'filename'])
  return {
    name: extendedName(extended[0]) ?? plainName(plain[0]),
    filename: extendedName(extended[1]) ?? plainName(plain[1]),
  }
}

export function mediaTypeOf(header: string | undefined): string {
  const type = mainValue(header)
  return /^[\w.+-]+\/[\w.+-]+$/.test(type) ? type : 'application/octet-stream'
}
