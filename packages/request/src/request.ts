import type { IncomingMessage } from 'node:http'
import { checkContext } from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { receive } from './body/receive.js'
import { explainSpentStream } from './body/replay.js'
import { Input } from './input.js'
import { type RequestOptions, settingsFrom } from './options.js'
import { Sources } from './sources.js'
import { requestOver } from './upload/request-over.js'

declare module 'koa' {
  interface ExtendableContext {
    input: Input
  }
  // On BaseRequest, so that it does not clash with the `body` that other parsers declare on Request.
  interface BaseRequest {
    body?: unknown
  }
}

declare global {
  namespace Express {
    interface Request {
      input: Input
    }
  }
}

const SOURCES = Symbol.for('onionkit.request.sources')

type Mounted = Context & { [SOURCES]?: Sources }

function rewriteMethod({ req, input }: Context): void {
  const method = input.method()
  if (method === req.method) return
  ;(req as IncomingMessage & { originalMethod?: string }).originalMethod ??= req.method
  req.method = method
}

/** Gives `ctx.input`, and parses JSON, form and multipart bodies into `ctx.request.body`. */
export function request(options: RequestOptions = {}): Middleware {
  const settings = settingsFrom(options)

  async function proceed(ctx: Context, next: Next): Promise<void> {
    if (settings.rewriteMethod) rewriteMethod(ctx)
    await next()
  }

  async function proceedAfter(receiving: Promise<void>, ctx: Context, next: Next, { received }: Sources) {
    await receiving
    const handled = proceed(ctx, next)
    const { files, tempFiles } = received
    if (files?.length) requestOver(ctx, handled).then(() => tempFiles?.remove())
    try {
      await handled
    } catch (error) {
      throw explainSpentStream(error)
    }
  }

  return function request(ctx: Mounted, next) {
    checkContext(ctx, 'request()')
    let sources = ctx[SOURCES]
    if (!sources) {
      sources = ctx[SOURCES] = new Sources(ctx, settings)
      ctx.input = new Input(ctx, sources, settings)
      // Parsed now, so that a query past the limits is refused before any handler starts.
      sources.query()
    } else if (settings.filter !== undefined) ctx.input.filter(settings.filter)
    const receiving = receive(ctx, sources.received, settings)
    if (receiving) return proceedAfter(receiving, ctx, next, sources)
    return settings.rewriteMethod ? proceed(ctx, next) : next()
  }
}
