import { forbidCompression } from '@onionkit/core/internal'
import type { Context } from 'koa'
import { charsetOf, encodeText } from './charset.js'
import { conditionalStatus, wantedRange } from './conditions.js'
import { type Body, type Content, discard, isSeekable, type Seekable } from './content.js'
import { type Settings, writeHead } from './write-head.js'

/** Whether anything has set a status. Koa's 404 for "no answer yet" cannot be told from a chosen one otherwise. */
export const hasStatus = (ctx: Context): boolean =>
  (ctx.response as { _explicitStatus?: boolean })._explicitStatus === true

/** Answers in place of the body. Nothing is thrown, so that cookies and other middleware's headers go out. */
function withhold(ctx: Context, status: 304 | 412 | 416): void {
  ctx.status = status
  ctx.remove('Content-Disposition')
  if (status === 304) {
    ctx.body = null
    return
  }
  ctx.set({ 'Content-Type': 'text/plain; charset=utf-8', 'Cache-Control': 'no-store' })
  ctx.remove('Content-Encoding')
  ctx.body = ''
}

function setBody(ctx: Context, body: Body): void {
  ctx.body = body
  if (typeof body === 'string' || Buffer.isBuffer(body)) return
  // Koa 2 leaves the client waiting when a stream fails midway.
  body.once('error', () => {
    if (ctx.res.headersSent && !ctx.res.writableEnded) ctx.res.destroy()
  })
}

function sendSeekable(ctx: Context, body: Seekable, whole: boolean): Promise<void> | void {
  const { size } = body
  const range = whole ? undefined : wantedRange(ctx, size)
  if (range === 'unsatisfiable') {
    withhold(ctx, 416)
    ctx.set('Content-Range', `bytes */${size}`)
    return body.close()
  }
  if (range) {
    ctx.status = 206
    ctx.set('Content-Range', `bytes ${range.start}-${range.end}/${size}`)
    forbidCompression(ctx)
  }
  const { start, end } = range ?? { start: 0, end: size - 1 }
  const unread = ctx.method === 'HEAD' || size === 0
  setBody(ctx, unread ? Buffer.alloc(0) : body.read({ start, end }))
  ctx.length = end - start + 1
  if (unread) return body.close()
}

function put(ctx: Context, content: Content, settings: Settings): Promise<void> | void {
  const { body } = content
  // koa-range says so before it calls next(), and then cuts whatever body it gets.
  const cutOutside = ctx.res.hasHeader('accept-ranges')
  writeHead(ctx, content, settings)
  const status = settings.code ?? (hasStatus(ctx) ? ctx.status : 200)
  const instead = status === 200 ? conditionalStatus(ctx) : undefined
  if (instead) {
    withhold(ctx, instead)
    return discard(body)
  }
  ctx.status = status
  if (isSeekable(body)) return sendSeekable(ctx, body, status !== 200 || cutOutside)
  if (typeof body !== 'string') return setBody(ctx, body)
  const type = settings.headers?.has('content-type') || content.charset ? ctx.res.getHeader('content-type') : undefined
  setBody(ctx, type ? encodeText(body, charsetOf(String(type))) : body)
}

/** Puts status, headers and body on the context. The host sends them once all middleware has returned. */
export async function deliver(ctx: Context, content: Content, settings: Settings): Promise<void> {
  try {
    const closing = put(ctx, content, settings)
    if (closing) await closing
  } catch (error) {
    await discard(content.body)
    throw error
  }
}
