import type { Limits } from '../options.js'
import { pastLimit } from '../refusals.js'
import { FieldTree, keysOf } from './brackets.js'
import { decode, formCharset, isWide, unmarked } from './charset.js'
import { asBinary, formDecode } from './percent.js'
import type { Fields } from './plain-data.js'

const CHARSET_FIELD = /(?:^|&)_charset_=([^&]*)/

function parsePairs(binary: string, declared: string | undefined, limits: Limits, refusalStatus: number): Fields {
  const charset = declared ?? formCharset(binary.includes('_charset_') ? CHARSET_FIELD.exec(binary)?.[1] : undefined)
  const tree = new FieldTree()
  let count = 0
  for (let start = 0, end = 0; start < binary.length; start = end + 1) {
    end = binary.indexOf('&', start)
    if (end === -1) end = binary.length
    if (end === start) continue
    if (++count > limits.maxFields) throw pastLimit('maxFields', limits, refusalStatus)
    const pair = binary.slice(start, end)
    const equals = pair.indexOf('=')
    // Decoded before the brackets are read: the second byte of a GBK letter can be that of "[".
    const name = formDecode(equals === -1 ? pair : pair.slice(0, equals), charset)
    tree.add(keysOf(name, limits), equals === -1 ? '' : formDecode(pair.slice(equals + 1), charset))
  }
  return tree.toObject()
}

export function parseQuery(query: string, limits: Limits): Fields {
  // Wider characters can only come from middleware that has rewritten the URL.
  return parsePairs(/[\u0100-\uffff]/.test(query) ? asBinary(query) : query, undefined, limits, 400)
}

export function parseForm(body: Buffer, declared: string | undefined, limits: Limits): Fields {
  const { bytes, charset } = unmarked(body, declared)
  const wide = isWide(charset)
  const binary = wide ? asBinary(decode(bytes, charset)) : bytes.toString('latin1')
  // Encoders escape line breaks, so bare ones at the end come from the file that the body was saved in.
  let end = binary.length
  while (binary[end - 1] === '\n' || binary[end - 1] === '\r') end--
  return parsePairs(binary.slice(0, end), wide ? 'utf-8' : charset, limits, 413)
}
