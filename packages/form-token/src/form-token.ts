import {
  checkContext,
  checkOptionNames,
  checkSeconds,
  escapeHtml,
  invalidOption,
  originMatcher,
  pathMatcher,
  sessionAccess,
} from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { isCrossSite } from './cross-site.js'
import type { FormTokenOptions } from './options.js'
import { crossSite, parserMissing, tokenInvalid, tokenMissing } from './refusals.js'
import { requestTokens } from './request-tokens.js'
import { spender } from './spender.js'
import { isSafe, offeredTokens, unparsedBody } from './submission.js'
import { isGenuine } from './token.js'

const ONE_DAY = 86_400

/** Provides `ctx.formToken`, and refuses any request but GET, HEAD and OPTIONS that lacks this session's token. */
export function formToken(options: FormTokenOptions = {}): Middleware {
  checkOptionNames('formToken()', options, ['field', 'header', 'except', 'trustedOrigins', 'once', 'store', 'ttl'])
  const { field = '__token__', header = 'x-csrf-token', once = false, store, ttl = ONE_DAY } = options
  // Body parsers would turn a name with brackets into a nested object.
  if (typeof field !== 'string' || !/^[^[\]]+$/.test(field)) throw invalidOption('field', 'a plain field name', field)
  if (typeof header !== 'string' || !/^[\w-]+$/.test(header)) throw invalidOption('header', 'a header name', header)
  if (typeof once !== 'boolean') throw invalidOption('once', 'true or false', once)
  if (store !== undefined && typeof store?.add !== 'function') {
    throw invalidOption('store', 'memoryStore() or redisStore(client)', typeof store)
  }
  checkSeconds('ttl', ttl)
  const isExempt = pathMatcher(options.except, { option: 'except', effect: 'opens' })
  const isTrusted = originMatcher(options.trustedOrigins, { option: 'trustedOrigins' })
  const spend = once ? spender(store, ttl) : undefined
  const escapedField = escapeHtml(field)
  const headerName = header.toLowerCase()

  async function check(ctx: Context, next: Next): Promise<void> {
    const session = sessionAccess(ctx, 'formToken()')
    if (isCrossSite(ctx, isTrusted)) throw crossSite()

    const offered = offeredTokens(ctx, field, headerName)
    if (offered.length === 0) {
      const kind = unparsedBody(ctx)
      // A form can carry its token nowhere else. A script may just have left out the header.
      throw kind && kind !== 'json' ? parserMissing(kind) : tokenMissing(field, header, kind === 'json')
    }
    const { secret } = session.notes()
    const token = secret && offered.find((candidate) => isGenuine(candidate, secret))
    if (!token) throw tokenInvalid()
    if (spend) await spend(ctx, token)
    await next()
  }

  return function formTokenMiddleware(ctx, next) {
    checkContext(ctx, 'formToken()')
    ctx.formToken = requestTokens(ctx, escapedField)
    return isSafe(ctx) || isExempt(ctx) ? next() : check(ctx, next)
  }
}
