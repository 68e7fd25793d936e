import type { Limits } from '../options.js'
import { FieldTree } from './brackets.js'
import { decodeOrEscape } from './charset.js'
import { FieldName } from './field-name.js'
import { percentDecode } from './percent.js'
import type { Fields } from './plain-data.js'

/** As PHP: the first cookie of a name wins, brackets nest, names are not unescaped, and `+` stays. */
export function parseCookies(header: string, limits: Limits): Fields {
  const tree = new FieldTree()
  for (const pair of header.split(';')) {
    const equals = pair.includes('=') ? pair.indexOf('=') : pair.length
    const name = decodeOrEscape(pair.slice(0, equals)).trim()
    if (tree.has(name)) continue
    // A visitor cannot take a cookie back, so one that nests too deep keeps its plain name and is not refused.
    const tooDeep = name.split('[').length > limits.maxDepth + 1
    tree.add(new FieldName(name, tooDeep ? undefined : limits), percentDecode(pair.slice(equals + 1)))
  }
  return tree.toObject()
}
