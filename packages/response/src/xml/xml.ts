import type { Context } from 'koa'
import { charsetOf } from '../charset.js'
import type { Body, Content } from '../content.js'
import { type HeaderMap, HttpResponse } from '../http-response.js'
import { readOptions, type Spelled } from '../options.js'
import { XML_RULES, type XmlFormat, type XmlOptions, xmlFormat } from './format.js'
import { toXml } from './to-xml.js'

const TYPE = 'text/xml; charset=utf-8'
const DECLARATION = /^<\?xml\s+version\s*=\s*(["'])[^"']*\1(?:\s+encoding\s*=\s*(["'])([^"']*)\2)?/

const isMarkup = (text: string) => text.startsWith('<') && text.endsWith('>')
const declare = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>`

/** Markup goes as it is, under a declaration that names the charset in which it is really sent. */
function fromMarkup(markup: string, chosen: string | undefined): Content {
  const [opening, , , declared = 'utf-8'] = DECLARATION.exec(markup) ?? []
  const charset = chosen ?? declared
  if (!opening) return { body: declare(charset) + markup, type: TYPE, charset }
  if (charset.toLowerCase() === declared.toLowerCase()) return { body: markup, type: TYPE, charset }
  return { body: declare(charset).slice(0, -'?>'.length) + markup.slice(opening.length), type: TYPE, charset }
}

export class XmlResponse extends HttpResponse {
  #options: XmlOptions = {}
  #format?: XmlFormat

  options(options: Spelled<XmlOptions>): this {
    const merged = { ...this.#options, ...readOptions<XmlOptions>('xml()', options, XML_RULES) }
    this.#format = xmlFormat(merged)
    this.#options = merged
    return this
  }

  protected build(_ctx: Context, content?: Body): Content {
    if (content !== undefined) return { body: content, type: TYPE, charset: this.#options.encoding }
    const data = this.getData()
    const encoding = this.#options.encoding ?? this.#otherCharset()
    if (typeof data === 'string' && isMarkup(data.trim())) {
      return fromMarkup(data.trimStart(), encoding)
    }
    const format =
      this.#format && encoding === this.#options.encoding ? this.#format : xmlFormat({ ...this.#options, encoding })
    return { body: declare(format.encoding) + format.fit(toXml(data, format)), type: TYPE, charset: format.encoding }
  }

  /** A charset given to `contentType`, other than the one that it adds by default. */
  #otherCharset(): string | undefined {
    const charset = charsetOf(String(this.getHeader('content-type')))
    return charset === 'utf-8' ? undefined : charset
  }
}

/** Sends data as a well-formed document. A string of markup is sent as it is. */
export function xml(data?: unknown, code?: number, headers?: HeaderMap, options?: Spelled<XmlOptions>): XmlResponse {
  const response = new XmlResponse(data, code, headers)
  return options ? response.options(options) : response
}
