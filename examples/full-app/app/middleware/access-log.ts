import type { Next } from 'koa'
import { Log } from 'onionkit/facades'
import type { RouteContext } from 'onionkit/routing'

export class AccessLog {
  readonly #start = performance.now()

  handle(_ctx: RouteContext, next: Next) {
    return next()
  }

  /** Runs once the response has gone, so the visitor does not wait for it. */
  end({ method, path, status }: RouteContext) {
    Log.info('{method} {path} {status}', { method, path, status, ms: Math.round(performance.now() - this.#start) })
  }
}
