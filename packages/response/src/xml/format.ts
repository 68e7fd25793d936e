import { invalidOption } from '@onionkit/core/internal'
import { CHARSET, canWrite, isUtf8 } from '../charset.js'
import { isRecord, type Rule, type Rules } from '../options.js'
import { escapeAttribute, isName, reference } from './syntax.js'

export interface XmlOptions {
  /** Default: `think`. */
  rootNode?: string
  /** Attributes of the root, as a map or as markup such as `v="1"`. An `xmlns:p` here lets keys begin with `p:`. */
  rootAttr?: string | Readonly<Record<string, string | number | boolean>>
  /** The element for list items, and for keys that cannot be names. Default: `item`. */
  itemNode?: string
  /** The attribute that carries an item's index or key. Empty leaves indexes out. Default: `id`. */
  itemKey?: string
  /** The charset of the document. Text that it lacks goes as character references. Default: `utf-8`. */
  encoding?: string
}

/** The options, checked and ready for the writer. */
export interface XmlFormat extends Required<Omit<XmlOptions, 'rootAttr'>> {
  rootAttributes: string
  isName(text: string): boolean
  /** Replaces what the encoding lacks with character references. */
  fit(markup: string): string
}

const TEXT: Rule = ['a string', (value) => typeof value === 'string']
export const XML_RULES: Rules<XmlOptions> = {
  rootNode: TEXT,
  rootAttr: ['a map of attributes, or markup', (value) => typeof value === 'string' || isRecord(value)],
  itemNode: TEXT,
  itemKey: TEXT,
  encoding: CHARSET,
}

const ATTRIBUTE = /([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g
const NAMED: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

function unescapeMarkup(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name, code) =>
    name ? (NAMED[name] as string) : String.fromCodePoint(Number(`0${code}`)),
  )
}

function readAttributes(given: XmlOptions['rootAttr'] = {}): Map<string, string> {
  if (typeof given !== 'string') return new Map(Object.entries(given).map(([name, value]) => [name, String(value)]))
  if (given.replace(ATTRIBUTE, '').trim()) throw invalidOption('rootAttr', 'attributes such as version="1"', given)
  const matches = [...given.matchAll(ATTRIBUTE)]
  return new Map(matches.map(([, name = '', a, b, c = '']) => [name, unescapeMarkup(a ?? b ?? c)]))
}

function fitTo(encoding: string): XmlFormat['fit'] {
  if (isUtf8(encoding)) return (markup) => markup
  const known = new Map<string, string>()
  return (markup) =>
    markup.replace(/\P{ASCII}/gu, (character) => {
      if (!known.has(character)) known.set(character, canWrite(character, encoding) ? character : reference(character))
      return known.get(character) as string
    })
}

export function xmlFormat(options: XmlOptions): XmlFormat {
  const { rootNode = 'think', itemNode = 'item', itemKey = 'id', encoding = 'utf-8' } = options
  const attributes = [...readAttributes(options.rootAttr)]
  const declared = attributes.filter(([name, uri]) => name.startsWith('xmlns:') && uri).map(([name]) => name.slice(6))
  const prefixes = ['xml', ...declared]
  const fit = fitTo(encoding)
  const usable = (text: string, known = prefixes) => isName(text, known) && fit(text) === text
  const checkName = (option: string, name: string, known?: string[]) => {
    if (usable(name, known)) return name
    throw invalidOption(option, `an XML name that ${encoding} can write, with any prefix declared in rootAttr`, name)
  }
  const written = attributes.map(
    ([name, value]) =>
      ` ${checkName('rootAttr', name, value ? [...prefixes, 'xmlns'] : prefixes)}="${escapeAttribute(value)}"`,
  )
  return {
    rootNode: checkName('rootNode', rootNode),
    itemNode: checkName('itemNode', itemNode),
    itemKey: itemKey && checkName('itemKey', itemKey),
    rootAttributes: written.join(''),
    encoding,
    isName: usable,
    fit,
  }
}
