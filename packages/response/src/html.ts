import type { Context } from 'koa'
import type { Bytes } from './bytes.js'
import { type Body, type Content, takeBody } from './content.js'
import { type HeaderMap, HttpResponse } from './http-response.js'

export const HTML_TYPE = 'text/html; charset=utf-8'

type Markup = string | number | Bytes | { toString(): string } | null | undefined

export class HtmlResponse extends HttpResponse<Markup> {
  protected build(_ctx: Context, content?: Body): Content {
    return { body: content ?? takeBody(this.getData()), type: HTML_TYPE }
  }
}

/** Sends markup as it is. Nothing is escaped. */
export function html(markup: Markup = '', code?: number, headers?: HeaderMap): HtmlResponse {
  return new HtmlResponse(markup, code, headers)
}
