import { checkContext, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { requestScope } from '@onionkit/facade'
import { request } from '@onionkit/request'
import type { Router } from '@onionkit/routing'
import type { Context, Middleware, Next } from 'koa'
import compose from 'koa-compose'
import type { Application } from '../application.js'
import { AppRouter } from './app-router.js'
import { awaitsParser, copyBody, copyBodyToInput, hasOnlyCopy, usualRequest } from './input.js'

/** Takes a request through the app: the scope, HttpRun, the services' layers, the body, the router, and HttpEnd. */
export class Http {
  readonly #app: Application
  readonly #entered = Symbol('onionkit.app.entered')
  readonly #layers: Middleware[] = []
  readonly #ending = new Set<Promise<unknown>>()
  #stack: Middleware | undefined
  #router: { of: Router; routes: Middleware } | undefined
  /** The config `request`: a parser for every request, or `false` for none. */
  #parser: Middleware | false | undefined

  constructor(app: Application) {
    this.#app = app
  }

  /** Adds a Koa middleware that runs in the scope, before the body is read and before the router's global middleware. */
  use(layer: Middleware): this {
    if (typeof layer !== 'function') throw invalidOption('layer', 'a Koa middleware', layer)
    this.#layers.push(layer)
    this.#stack = undefined
    return this
  }

  /** What `app.middleware()` gives. A request that meets it twice is taken through once. */
  middleware(): Middleware {
    const config = this.#app.config.get('request')
    this.#parser ??= config && request(config)
    const scoped = requestScope(this.#app, { onEnd: (ctx) => this.#end(ctx) })
    const http = this
    return function application(ctx, next) {
      checkContext(ctx, 'app.middleware()')
      if (http.#app.closed) throw new OnionkitError('E_APP_CLOSED', 'The app has been closed.', { status: 503 })
      const again = Reflect.has(ctx.req, http.#entered)
      Reflect.set(ctx.req, http.#entered, true)
      return scoped(ctx, again ? next : () => http.#run(ctx, next))
    }
  }

  /** Resolves when the HttpEnd listeners that are running have finished. */
  async settled(): Promise<void> {
    await Promise.allSettled(this.#ending)
  }

  #run(ctx: Context, next: Next): Promise<void> {
    const { event } = this.#app
    this.#stack ??= compose([...this.#layers, (ctx, next) => this.#route(ctx, next)])
    const stack = this.#stack
    return event.hasListener('HttpRun') ? event.trigger('HttpRun', ctx).then(() => stack(ctx, next)) : stack(ctx, next)
  }

  #route(ctx: Context, next: Next): Promise<void> {
    const router = this.#app.exists('route') ? this.#app.make('route') : undefined
    if (router && this.#router?.of !== router) this.#router = { of: router, routes: router.routes() }
    const proceed = router ? () => this.#router?.routes(ctx, next) : next
    const parser = this.#parser ?? this.#parserFor(ctx, router)
    return parser ? parser(ctx, proceed) : proceed()
  }

  /** The app's own routes get `request()`. The host's handlers must find the request as the client sent it. */
  #parserFor(ctx: Context, router: Router | undefined): Middleware | undefined {
    if (ctx.input && !(router && hasOnlyCopy(ctx))) return undefined
    if (!awaitsParser(ctx)) return router && usualRequest
    if (!router) return copyBody
    return router instanceof AppRouter && !router.claims(ctx) ? copyBodyToInput : usualRequest
  }

  #end(ctx: Context): Promise<unknown> | undefined {
    if (!this.#app.event.hasListener('HttpEnd')) return undefined
    const ending = this.#app.event.trigger('HttpEnd', ctx).finally(() => this.#ending.delete(ending))
    this.#ending.add(ending)
    return ending
  }
}
