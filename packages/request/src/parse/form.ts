import type { Limits } from '../options.js'
import { pastLimit, quoted } from '../refusals.js'
import { FieldTree } from './brackets.js'
import { decode, decodeBody, decodeOrEscape, formCharset, isWide, refuseText, unmarked } from './charset.js'
import { FieldName } from './field-name.js'
import { asBinary, formDecode, queryDecode } from './percent.js'
import type { Fields } from './plain-data.js'

const CHARSET_FIELD = /(?:^|&)_charset_=([^&]*)/

function charsetIn(binary: string): string {
  return formCharset(binary.includes('_charset_') ? CHARSET_FIELD.exec(binary)?.[1] : undefined)
}

function parsePairs(binary: string, declared: string | undefined, limits: Limits, place: 'query' | 'body'): Fields {
  const charset = declared ?? charsetIn(binary)
  // A link from an old site may carry a parameter that nobody reads, so only a body is refused for its bytes.
  const read = place === 'query' ? queryDecode : formDecode
  const tree = new FieldTree()
  let count = 0
  for (let start = 0, end = 0; start < binary.length; start = end + 1) {
    end = binary.indexOf('&', start)
    if (end === -1) end = binary.length
    if (end === start) continue
    if (++count > limits.maxFields) throw pastLimit('maxFields', limits, place === 'query' ? 400 : 413)
    const pair = binary.slice(start, end)
    const equals = pair.indexOf('=')
    // Decoded before the brackets are read: the second byte of a GBK letter can be that of "[".
    const name = read(equals === -1 ? pair : pair.slice(0, equals), charset) ?? refuseText('A field name', charset)
    const value = equals === -1 ? '' : read(pair.slice(equals + 1), charset)
    tree.add(new FieldName(name, limits), value ?? refuseText(`The field ${quoted(name)}`, charset))
  }
  return tree.toObject()
}

export function parseQuery(query: string, limits: Limits): Fields {
  // Wider characters can only come from middleware that has rewritten the URL.
  return parsePairs(/[\u0100-\uffff]/.test(query) ? asBinary(query) : query, undefined, limits, 'query')
}

export function parseForm(body: Buffer, declared: string | undefined, limits: Limits): Fields {
  const { bytes, charset } = unmarked(body, declared)
  const wide = isWide(charset)
  const binary = wide ? asBinary(decodeBody(body, declared)) : bytes.toString('latin1')
  // Encoders escape line breaks, so bare ones at the end come from the file that the body was saved in.
  let end = binary.length
  while (binary[end - 1] === '\n' || binary[end - 1] === '\r') end--
  return parsePairs(binary.slice(0, end), wide ? 'utf-8' : charset, limits, 'body')
}

/** The whole form as text, still escaped. */
export function formText(body: Buffer, declared: string | undefined): string {
  const { bytes, charset } = unmarked(body, declared)
  const text = decode(bytes, charset)
  if (text !== undefined) return text
  const binary = bytes.toString('latin1')
  return decodeOrEscape(binary, charset ?? charsetIn(binary))
}
