import { type Container, type Scope, token } from '@onionkit/container'
import { onResponseClosed, reportError } from '@onionkit/core/internal'
import type { MiddlewareHandler, RouteContext } from '../types.js'

/** An async factory that is ready when the `end` calls are done. A scope is not disposed while one is starting. */
const ENDED = token<object>('The end of middleware')

export function prepareEndings(container: Container): void {
  container.factory(ENDED, (_scope, done: Promise<object>) => done, { lifetime: 'transient' })
}

/** Calls `end` on the middleware that one request has reached. It costs nothing until one with an `end` is. */
export class Ending {
  readonly #ctx: RouteContext
  readonly #scope: Scope | undefined
  readonly #reached: MiddlewareHandler[] = []
  #ended = 0
  #returned = false
  #resume: (() => void) | undefined

  constructor(ctx: RouteContext, scope: Scope | undefined) {
    this.#ctx = ctx
    this.#scope = scope
  }

  reach(handler: MiddlewareHandler): void {
    if (typeof handler.end !== 'function' || this.#reached.includes(handler)) return
    if (this.#reached.push(handler) > this.#ended + 1) return
    const done = this.#run()
    this.#scope?.makeAsync(ENDED, [done]).catch((error) => reportError(this.#ctx, error))
  }

  /** The middleware has returned. If the client left early, that is later than the end of the response. */
  returned(): void {
    this.#returned = true
    this.#resume?.()
  }

  async #run(): Promise<object> {
    await new Promise<void>((resolve) => onResponseClosed(this.#ctx, resolve))
    if (!this.#returned) await new Promise<void>((resolve) => (this.#resume = resolve))
    for (; this.#ended < this.#reached.length; this.#ended++) {
      try {
        await this.#reached[this.#ended]?.end?.(this.#ctx)
      } catch (error) {
        reportError(this.#ctx, error)
      }
    }
    return this
  }
}
