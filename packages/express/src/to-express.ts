import { checkCalled, invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { Context, Next as KoaNext, Middleware } from 'koa'
import compose from 'koa-compose'
import { useDictionaryMode } from './dictionary-mode.js'
import { EXCHANGE, Exchange } from './exchange.js'
import { asError } from './koa-state.js'
import type { ExpressHandler, Next, Req, Res } from './types.js'

/** Written as a method, so that middleware fits whichever state and context it declares. */
type KoaMiddleware = { run(ctx: Context, next: KoaNext): unknown }['run']
type Run = (ctx: Context, last: () => Promise<void>) => Promise<void>

export const exchangeIn = (res: object) => (res as { [EXCHANGE]?: Exchange })[EXCHANGE]

/** An uncalled factory returns its middleware and gives no answer, which would pass the request on to Express. */
function refusingFactory(middleware: Middleware): Middleware {
  return (ctx, next) => {
    const result = middleware(ctx, next)
    if (typeof result !== 'function') return result
    throw new OnionkitError(
      'E_FACTORY_NOT_CALLED',
      `${middleware.name || 'A middleware'} in toExpress() gave back a function, so it seems to be mounted without ` +
        'being called. Call it, and mount what it returns.',
    )
  }
}

function checked(middleware: unknown): Middleware {
  checkCalled('toExpress()', middleware)
  if (typeof middleware === 'function' && middleware.length < 3) return refusingFactory(middleware as Middleware)
  throw invalidOption('middleware', 'a Koa middleware, (ctx, next); Express middleware needs no adapter', middleware)
}

function begin(req: Req, res: Res): Exchange {
  if (!req.app) {
    throw new OnionkitError('E_NOT_EXPRESS', 'toExpress() ran outside an Express app. Mount it with app.use().')
  }
  useDictionaryMode(req, 'httpVersion')
  useDictionaryMode(res, 'sendDate')
  const exchange = new Exchange(req, res)
  ;(res as { [EXCHANGE]?: Exchange })[EXCHANGE] = exchange
  return exchange
}

/** After a handler has both answered and called `next()`, middleware still runs, but nothing is held for it. */
function runAfterAnswer(run: Run, ctx: Context, next: Next): void {
  run(ctx, async () => next()).catch((error) => next(asError(error)))
}

/**
 * Runs Koa middleware in an Express app, router or route. `await next()` returns at Express's first output, which
 * is held back until the middleware has finished.
 */
export function toExpress(...middleware: (KoaMiddleware | readonly KoaMiddleware[])[]): ExpressHandler {
  const run = compose(middleware.flat().map(checked)) as Run
  return function koaAdapter(req, res, next) {
    const exchange = exchangeIn(res) ?? begin(req as Req, res as Res)
    if (exchange.caught) return runAfterAnswer(run, exchange.ctx, next)
    const visit = exchange.enter(koaAdapter, next)
    const work = run(exchange.ctx, () => exchange.descend(visit))
    exchange.follow(visit, work)
  }
}
