import { ServerResponse } from 'node:http'
import type { Context } from 'koa'
import type { Page } from './record.js'
import { statusMember } from './visit.js'

/** Each page's header names and values, in the flat form that `writeHead` takes. */
const HEADS = new WeakMap<Page, (string | string[])[]>()

function headOf(page: Page) {
  let head = HEADS.get(page)
  if (!head) {
    head = [...page.added, ...page.headers].flatMap(([name, value]) => (value === null ? [] : [name, value]))
    head.push('Content-Length', String(page.body.length))
    HEADS.set(page, head)
  }
  return head
}

/**
 * Where no middleware is left to see the response, writes a whole 200 in one step, which costs Node far less than
 * header by header. Says whether it did.
 */
export function sendAtOnce(ctx: Context, page: Page, age: string, label: string): boolean {
  const { res, req } = ctx
  const { range, 'if-none-match': etags, 'if-modified-since': date } = req.headers
  const plain = page.status === 200 && page.message === undefined && page.kind !== 'unset'
  if (!plain || (range ?? etags ?? date) !== undefined || res.getHeaderNames().length > 0) return false
  // Its stand-ins, such as on-headers 1.0 and serverless-http, misread the flat form.
  if (res.writeHead !== ServerResponse.prototype.writeHead) return false
  ctx.respond = false
  res.writeHead(200, [...headOf(page), 'Age', age, 'Cache-Status', statusMember(label)])
  res.end(req.method === 'HEAD' ? undefined : page.body)
  return true
}
