import { byteRange, forbidCompression } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { applyChanges } from './header-changes.js'
import { notModified, rangeApplies, type Validators } from './policy/conditional.js'
import { ageOf } from './policy/freshness.js'
import type { Page } from './record.js'
import { sendAtOnce } from './send-at-once.js'
import type { Visit } from './visit.js'

const OF_THE_CONTENT = ['content-type', 'content-length', 'content-encoding', 'content-language']

const MAX_TEXT_BYTES = 1024 * 1024
let texts = new WeakMap<Page, string>()
let textBytes = 0

/** The text of busy pages is decoded once. What that adds to the stores' memory is bounded for the whole process. */
function textOf(page: Page): string {
  const known = texts.get(page)
  if (known !== undefined) return known
  textBytes += page.body.length
  if (textBytes > MAX_TEXT_BYTES) [texts, textBytes] = [new WeakMap(), page.body.length]
  const text = page.body.toString()
  texts.set(page, text)
  return text
}

/** Outer middleware gets the kind of body that the handler gave, so that it treats a hit as it treated the miss. */
function bodyOf(page: Page, outermost: boolean): unknown {
  const { kind, body } = page
  if (kind === 'null' || kind === 'unset') return kind === 'null' ? null : undefined
  if (kind === 'bytes' || outermost) return body
  return kind === 'text' ? textOf(page) : JSON.parse(textOf(page))
}

/** Sets a page's status and body, and leaves Content-Type as it is. */
export function setContent({ ctx, outermost }: Visit, page: Page): void {
  const { response, res } = ctx
  const type = res.getHeader('content-type')
  const body = bodyOf(page, outermost)
  response.status = page.status
  if (body === null) res.removeHeader('content-type')
  if (body !== undefined || response.body != null) response.body = body
  if (res.statusCode !== page.status) response.status = page.status
  if (page.message !== undefined && ctx.req.httpVersionMajor < 2) response.message = page.message
  if (type === undefined) res.removeHeader('content-type')
  else if (res.getHeader('content-type') !== type) res.setHeader('Content-Type', type)
}

export function answerNotModified(ctx: Context): void {
  ctx.status = 304
  for (const name of OF_THE_CONTENT) ctx.remove(name)
}

/**
 * Turns a whole 200 into the 206 or 416 that the request's Range asks for, if it asks for one. Not to be called where
 * outer middleware has said Accept-Ranges: koa-range does, and then cuts whatever body it gets.
 */
export function narrow(ctx: Context, body: Buffer, validators: Validators, date: number): void {
  const request = ctx.req.headers
  if (request.range === undefined || ctx.method !== 'GET' || !rangeApplies(request, validators, date)) return
  const range = byteRange(request.range, body.length)
  if (range === 'unsatisfiable') {
    for (const name of [...OF_THE_CONTENT, 'cache-control', 'cdn-cache-control', 'expires']) ctx.remove(name)
    ctx.status = 416
    ctx.body = 'Range Not Satisfiable'
    ctx.set('Content-Range', `bytes */${body.length}`)
  } else if (range) {
    ctx.status = 206
    forbidCompression(ctx)
    const typed = ctx.res.hasHeader('content-type')
    ctx.body = body.subarray(range.start, range.end + 1)
    if (!typed) ctx.remove('Content-Type')
    ctx.set('Content-Range', `bytes ${range.start}-${range.end}/${body.length}`)
  }
}

/** Answers from a stored page, without the handler. `label` is its Cache-Status. */
export function answer(visit: Visit, page: Page, now: number, label: string): void {
  const { ctx } = visit
  const { res, req } = ctx
  const age = String(Math.floor(ageOf(page.freshness, now)))
  if (visit.outermost && sendAtOnce(ctx, page, age, label)) return

  const cutOutside = req.headers.range !== undefined && res.hasHeader('accept-ranges')
  for (const [name, value] of page.added)
    if (name !== 'Cache-Control' || !res.hasHeader(name)) res.setHeader(name, value)
  applyChanges(res, page.headers)
  res.setHeader('Age', age)
  visit.label(label)
  if (page.status < 300 && notModified(req.headers, page.validators, now)) answerNotModified(ctx)
  else {
    setContent(visit, page)
    if (page.status === 200 && !cutOutside) narrow(ctx, page.body, page.validators, page.date)
  }
}
