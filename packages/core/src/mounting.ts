import { OnionkitError } from './errors.js'

/**
 * Refuses Koa middleware that is mounted straight in Express. Call it outside any async function, since Express 4
 * leaves a rejection unhandled. `owner` is the call that made the middleware, such as `cors()`.
 */
export function checkContext(ctx: unknown, owner: string): void {
  // Express's `req` has `res` and `app` as a context does, but no `req`.
  if ((ctx as { req?: unknown } | undefined)?.req !== undefined) return
  throw new OnionkitError(
    'E_NOT_KOA',
    `${owner} is Koa middleware, and was not given a Koa context. ` +
      `In Express, wrap it in toExpress() from onionkit/express: app.use(toExpress(${owner})).`,
  )
}
