import type { Context } from 'koa'

// An Express handler's error passes no Koa middleware, and Express has no call that puts an error handler before the
// others. So each one at the app's top level is wrapped in place: adding a layer there would shift the stack under
// the requests that are walking it.

type Next = (error?: unknown) => void
type Handler = (error: unknown, req: object, res: object, next: Next) => unknown
type Stack = { stack?: { handle: Handler }[] }
type ExpressApp = { use(handler: Handler): unknown; _router?: Stack; router?: Stack }

/** True on a request that has passed the app, until its failure has been handed over. */
const OURS = Symbol.for('onionkit.app.validation.ours')
const WRAPPED = Symbol.for('onionkit.app.validation.wrapped')
/** How many layers each app had when it was last looked at. */
const sizes = new WeakMap<object, number>()

export const isFailure = (error: unknown) => Object(error).code === 'E_VALIDATION'

function wrapped(handler: Handler): Handler {
  const validationFirst: Handler = (error, req, res, next) => {
    if (!isFailure(error) || !Reflect.get(req, OURS)) return handler(error, req, res, next)
    Reflect.set(req, OURS, false)
    const goOn = (left: unknown) => void (async () => handler(left, req, res, next))().catch(next)
    return import('@onionkit/express').then(
      ({ errorsToKoa }) => (errorsToKoa() as Handler)(error, req, res, goOn),
      next,
    )
  }
  return Object.assign(validationFirst, { [WRAPPED]: true })
}

/** On Express, brings this request's validation errors to the Koa middleware, as `errorsToKoa()` would. */
export function catchFromExpress({ req }: Context): void {
  const { app } = req as { app?: ExpressApp }
  if (typeof app?.use !== 'function') return
  // Express 4 has `_router`, and throws at a look at `router`.
  const stack = ('_router' in app ? app._router : app.router)?.stack
  if (!stack) return
  Reflect.set(req, OURS, true)
  if (sizes.get(app) === stack.length) return
  app.use((error, _req, _res, next) => next(error))
  for (const layer of stack) {
    if (layer.handle.length === 4 && !(WRAPPED in layer.handle)) layer.handle = wrapped(layer.handle)
  }
  sizes.set(app, stack.length)
}
