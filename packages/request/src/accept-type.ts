import { mainValue, parameter } from './parse/header-value.js'

const MEDIA_TYPES = {
  html: ['text/html', 'application/xhtml+xml'],
  json: ['application/json', 'text/x-json', 'application/jsonrequest', 'text/json'],
  xml: ['application/xml', 'text/xml', 'application/x-xml'],
  js: ['text/javascript', 'application/javascript', 'application/x-javascript'],
  css: ['text/css'],
  rss: ['application/rss+xml'],
  yaml: ['application/x-yaml', 'text/yaml', 'application/yaml'],
  atom: ['application/atom+xml'],
  pdf: ['application/pdf'],
  text: ['text/plain'],
  image: ['image/png', 'image/jpg', 'image/jpeg', 'image/pjpeg', 'image/gif', 'image/webp'],
  csv: ['text/csv'],
}

export type AcceptType = keyof typeof MEDIA_TYPES | ''

const TABLE = Object.entries(MEDIA_TYPES) as [AcceptType, string[]][]
const vagueness = (range: string) => Number(range.endsWith('/*')) + Number(range === '*/*')

function covers(range: string, types: string[]): boolean {
  if (range === '*/*') return true
  return range.endsWith('/*') ? (types[0] as string).startsWith(range.slice(0, -1)) : types.includes(range)
}

/**
 * ThinkPHP's name for what the client likes best: by q value, then precision, then the client's order.
 * `ctx.accepts` would find no match for the common `application/json; charset=utf-8`.
 */
export function acceptType(accept = ''): AcceptType {
  const ranges = accept
    .split(',')
    .map((item) => ({ range: mainValue(item), q: Number(parameter(item, 'q') ?? 1) || 0 }))
    .sort((a, b) => vagueness(a.range) - vagueness(b.range) || b.q - a.q)
  let best = { name: '' as AcceptType, q: 0, rank: -1 }
  for (const [name, types] of TABLE) {
    const rank = ranges.findIndex(({ range }) => covers(range, types))
    const q = ranges[rank]?.q ?? 0
    if (q > best.q || (q === best.q && rank < best.rank)) best = { name, q, rank }
  }
  return best.name
}
