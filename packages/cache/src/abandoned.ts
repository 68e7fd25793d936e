import { ANSWER_NOW } from '@onionkit/core/internal'
import type { Context } from 'koa'

/** Under Express, `await next()` ends as soon as the client leaves, while the handler may still be at work. */
export const isAbandoned = (ctx: Context) => ctx.res.destroyed && ANSWER_NOW in ctx
