import {
  checkContext,
  checkCount,
  checkOptionNames,
  hasSession,
  invalidOption,
  isLocalPath,
  isPageVisit,
  OnionkitError,
  pathOnSite,
  realMethod,
} from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { type FieldErrors, REWORD, ValidationError } from '../errors.js'
import { flashFailure } from './flash-failure.js'
import { secretTest } from './old-input.js'

export interface ValidationErrorsOptions {
  /** Where a form goes back to when its Referer is missing or of another site. Default: `/`. */
  fallback?: string
  /** More fields to keep out of `old`: a name at any depth, a dotted path, or a pattern for the path. */
  dontFlash?: string | RegExp | readonly (string | RegExp)[]
  /** The most bytes of JSON to flash. Default: 64 KB with a session store, and else what fits in the cookie. */
  maxFlashBytes?: number
}

interface Lang {
  locale: string
  has(key: string): boolean
  t(key: string): string
}

/** By its code and not its class, of which an app may hold two copies. */
const isFailure = (error: unknown): error is ValidationError =>
  Object(error).code === 'E_VALIDATION' && 'errors' in Object(error)

function inVisitorsLanguage(ctx: Context, error: ValidationError): FieldErrors {
  const { lang } = ctx as { lang?: Lang }
  if (typeof lang?.has !== 'function') return error.errors
  return (
    error[REWORD]?.({ locale: lang.locale, translate: (key) => (lang.has(key) ? lang.t(key) : undefined) }) ??
    error.errors
  )
}

/**
 * Answers a `ValidationError` from later middleware: with a JSON 422, or, for a form, with a redirect back that
 * flashes `errors` and `old`. On Express, mount `errorsToKoa()` after the routes, so that their errors reach it.
 */
export function validationErrors(options: ValidationErrorsOptions = {}): Middleware {
  checkOptionNames('validationErrors()', options, ['fallback', 'dontFlash', 'maxFlashBytes'])
  const { fallback = '/', dontFlash = [], maxFlashBytes } = options
  const more = [dontFlash].flat()
  if (!isLocalPath(fallback)) throw invalidOption('fallback', 'a path on this site', fallback)
  if (!more.every((entry) => typeof entry === 'string' || entry instanceof RegExp))
    throw invalidOption('dontFlash', 'names or patterns', dontFlash)
  if (maxFlashBytes !== undefined) checkCount('maxFlashBytes', maxFlashBytes)
  const isSecret = secretTest(more)

  /** Says whether it could. */
  function sendBack(ctx: Context, errors: FieldErrors): boolean {
    const method = realMethod(ctx)
    const reads = method === 'GET' || method === 'HEAD'
    const target = pathOnSite(ctx, ctx.req.headers.referer) ?? (reads ? undefined : fallback)
    // A page that fails by its own URL would be sent back to itself for ever.
    if (!target || (reads && target === ctx.originalUrl)) return false
    flashFailure(ctx, errors, reads ? ctx.query : (ctx.request as { body?: unknown }).body, isSecret, maxFlashBytes)
    ctx.status = reads || method === 'POST' ? 302 : 303
    ctx.redirect(target)
    return true
  }

  async function answer(ctx: Context, next: Next): Promise<void> {
    const hadSession = hasSession(ctx)
    try {
      await next()
    } catch (error) {
      if (!isFailure(error) || ctx.headerSent) throw error
      const failure = new ValidationError(inVisitorsLanguage(ctx, error))
      const isPage = isPageVisit(ctx)
      if (isPage && !hadSession && hasSession(ctx)) {
        const message =
          'The session was saved before errors could be flashed to it. Mount session() before validationErrors().'
        throw new OnionkitError('E_MOUNT_ORDER', message, { cause: error })
      }
      if (isPage && hadSession && sendBack(ctx, failure.errors)) return
      ctx.status = 422
      ctx.body = isPage ? Object.values(failure.errors).join('\n') : failure.toJSON()
      ctx.type = isPage ? 'text' : 'json'
    }
  }

  return function answerValidationErrors(ctx, next) {
    checkContext(ctx, 'validationErrors()')
    return answer(ctx, next)
  }
}
