import { charsetNamed, decodeOrEscape } from '../parse/charset.js'
import { mainValue, parameter } from '../parse/header-value.js'
import { percentDecode } from '../parse/percent.js'
import { malformed, quoted } from '../refusals.js'

/** The two headers of a part that matter, one byte to a character. */
export interface PartHead {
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
  const head = { disposition: headers.get('content-disposition') ?? '', type: headers.get('content-type') }
  if (nameIn(head, 'name') !== undefined) return head
  throw malformed('A multipart part has no Content-Disposition header with a field name.')
}

/** The field's or the file's name. Without a charset it is only good for telling whether there is one. */
export function nameIn({ disposition }: PartHead, which: 'name' | 'filename', charset = 'utf-8'): string | undefined {
  const extended = disposition.includes('*') && /^([^']*)'[^']*'(.*)$/.exec(parameter(disposition, `${which}*`) ?? '')
  if (extended) return percentDecode(extended[2] as string, charsetNamed(extended[1]))
  // Decoded first: the second byte of a GBK letter can be that of a backslash.
  const name = parameter(decodeOrEscape(disposition, charset), which)
  // Browsers escape these three and nothing else, not even the percent sign.
  return name?.replace(/%(?:22|0D|0A)/g, decodeURIComponent)
}

export function mediaTypeOf(header: string | undefined): string {
  const type = mainValue(header)
  return /^[\w.+-]+\/[\w.+-]+$/.test(type) ? type : 'application/octet-stream'
}
