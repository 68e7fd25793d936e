import { checkCalled } from '@onionkit/core/internal'
import { exchangeIn } from './to-express.js'
import type { ExpressErrorHandler } from './types.js'

/**
 * An Express error handler that makes `await next()` reject in the Koa middleware around the failed route, as it
 * would in Koa. Mount it before your own error handlers; they get whatever Koa middleware does not catch.
 */
export function errorsToKoa(): ExpressErrorHandler
export function errorsToKoa(stray?: unknown): ExpressErrorHandler {
  checkCalled('errorsToKoa()', stray)
  return function rejectNext(error, _req, res, next) {
    if (!exchangeIn(res)?.intercept(error, next)) next(error)
  }
}
