// Written here because the XML builders on npm throw on, or pass through, keys and text that XML cannot hold.
import { notSerializable } from '../to-json.js'
import type { XmlFormat } from './format.js'
import { escapeAttribute, escapeText } from './syntax.js'

const MAX_DEPTH = 256

const isOmitted = (value: unknown) => value === undefined || typeof value === 'function' || typeof value === 'symbol'

function scalar(value: unknown): string {
  if (value === true) return '1'
  return value === false || value === null || isOmitted(value) ? '' : escapeText(String(value))
}

function element(key: string, inner: string, format: XmlFormat): string {
  if (format.isName(key)) return `<${key}>${inner}</${key}>`
  // Without `itemKey` an index is left out, since the order tells it. Any other key would be lost.
  const attribute = format.itemKey || (/^\d+$/.test(key) ? '' : 'id')
  const { itemNode } = format
  return `<${itemNode}${attribute && ` ${attribute}="${escapeAttribute(key)}"`}>${inner}</${itemNode}>`
}

function children(holder: object, format: XmlFormat, parents: object[]): string {
  const keyed = holder instanceof Map || !(Symbol.iterator in holder)
  const entries =
    holder instanceof Map ? holder : keyed ? Object.entries(holder) : [...(holder as Iterable<unknown>)].entries()
  let markup = ''
  for (const [key, value] of entries) {
    if (!keyed || !isOmitted(value)) markup += element(String(key), write(value, format, parents), format)
  }
  return markup
}

/** What an object stands for: bytes as base64, and otherwise what JSON would see. */
function unwrap(value: object): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64')
  if (value instanceof String || value instanceof Number || value instanceof Boolean) return value.valueOf()
  return 'toJSON' in value && typeof value.toJSON === 'function' ? value.toJSON() : value
}

function write(value: unknown, format: XmlFormat, parents: object[]): string {
  if (typeof value !== 'object' || value === null) return scalar(value)
  if (value instanceof Promise) throw notSerializable('XML', 'it holds a promise. Await it first.')
  if (parents.includes(value)) throw notSerializable('XML', 'it is circular: an object holds itself.')
  if (parents.length === MAX_DEPTH) throw notSerializable('XML', `it is nested more than ${MAX_DEPTH} levels deep.`)
  const plain = unwrap(value)
  if (typeof plain !== 'object' || plain === null) return scalar(plain)
  parents.push(value)
  const markup = children(plain, format, parents)
  parents.pop()
  return markup
}

/** The root element, with ThinkPHP's node names. */
export function toXml(data: unknown, format: XmlFormat): string {
  return `<${format.rootNode}${format.rootAttributes}>${write(data, format, [])}</${format.rootNode}>`
}
