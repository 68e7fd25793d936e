import type { Container } from '@onionkit/container'
import { checkContext, checkOptionNames, invalidOption, isLocalPath, OnionkitError } from '@onionkit/core/internal'
import { currentScope, requestScope } from '@onionkit/facade'
import { formToken } from '@onionkit/form-token'
import { isResponse } from '@onionkit/response'
import type { Context, Middleware, Next } from 'koa'
import { Definitions, Node } from './definitions.js'
import { dispatch } from './dispatch.js'
import { invalidRoute, refuseExtra, show, thrownResponse } from './errors.js'
import { type DefineGroup, RouteGroup } from './group.js'
import { prepareEndings } from './middleware/ending.js'
import { usesOf, usesOfCall } from './middleware/entries.js'
import { toPath } from './paths.js'
import { Table } from './table.js'
import type { MiddlewareEntry, RouteContext, RouteInfo, RouterOptions } from './types.js'
import { mountPathOf, urlOf } from './url.js'
import { isPlain } from './values.js'
import { Visit } from './visit.js'

function checked(options: RouterOptions): RouterOptions {
  if (!isPlain(options as unknown)) throw invalidOption('options', 'an object such as { container }', options)
  checkOptionNames('The router', options, ['container', 'middleware', 'alias', 'priority', 'cache', 'token', 'base'])
  const { container, base, token } = options
  if (container !== undefined && typeof container?.createScope !== 'function') {
    throw invalidOption('container', 'a Container', container)
  }
  if (base !== undefined && base !== '' && !isLocalPath(base))
    throw invalidOption('base', 'a path such as "/shop"', base)
  if (token !== undefined) formToken(token)
  return options
}

/** Routes and their layers of middleware. Mount it with `app.use(router.routes())`. */
export class Router extends RouteGroup {
  readonly #container: Container | undefined
  readonly #base: string | undefined
  /** Where a context keeps its visit. Each router has a key of its own, as a request may pass through several. */
  readonly #key = Symbol('onionkit.routing.visit')
  #compiled: Table | undefined

  constructor(options: RouterOptions = {}) {
    const definitions = new Definitions(checked(options))
    super(definitions, definitions.root)
    const { container, base, middleware = [], alias = {}, priority = [] } = options
    this.#container = container
    this.#base = base?.replace(/\/+$/, '')
    if (container) prepareEndings(container)
    this.use(middleware).alias(alias).priority(priority)
  }

  /** Adds global middleware, which runs before matching and so for every request. */
  use(entry: MiddlewareEntry, ...more: MiddlewareEntry[]): this
  use(entry: MiddlewareEntry, ...params: unknown[]): this
  use(entry: MiddlewareEntry, ...rest: unknown[]): this {
    this.edit()
    this.definitions.registry.global.push(...usesOfCall(entry, rest))
    return this
  }

  /** Names middleware. A list makes a group, which passes its parameters on to every member. */
  alias(name: string, entry: MiddlewareEntry): this
  alias(aliases: Readonly<Record<string, MiddlewareEntry>>): this
  alias(first: unknown, entry?: unknown): this {
    this.edit()
    const pairs = isPlain(first) ? Object.entries(first) : [[first, entry]]
    for (const [name, named] of pairs) this.definitions.registry.alias(name, named)
    return this
  }

  /** Adds to the middleware that runs first within its layer, in this order. */
  priority(entries: readonly MiddlewareEntry[]): this {
    this.edit()
    this.definitions.registry.priority.push(...usesOf(entries))
    return this
  }

  /** A group whose middleware is a layer of its own, for every request under the prefix, matched or not. */
  application(prefix: string, define?: DefineGroup): RouteGroup
  application(prefix: string, define?: DefineGroup, ...extra: never[]): RouteGroup {
    refuseExtra('application', extra)
    const { root, applications } = this.definitions
    const path = toPath(prefix)
    if (/[:*{?#]/.test(path)) throw invalidRoute(`An application needs a fixed prefix; got ${show(prefix)}.`)
    if (this.edit() !== root) throw invalidRoute(`The application ${show(prefix)} cannot be inside a group or another.`)
    const node = applications.get(path.toLowerCase()) ?? new Node(root, path)
    node.isApplication = true
    applications.set(path.toLowerCase(), node)
    return this.fill(node, define)
  }

  /** The path of a named route. Other parameters become the query. With `ctx`, it starts with the mount path. */
  url(name: string, params: object = {}, ctx?: Context): string {
    const route = this.#table.named(name)
    if (!route) throw new OnionkitError('E_UNKNOWN_ROUTE', `No route is named ${show(name)}. Name one with .name().`)
    if (typeof params !== 'object' || Array.isArray(params)) throw invalidOption('params', 'like { id: 7 }', params)
    return (this.#base ?? (ctx && this.#visitOf(ctx)?.mountPath) ?? '') + urlOf(route, params ?? {})
  }

  /** Whether a route has this name. */
  has(name: string): boolean {
    return this.#table.named(name) !== undefined
  }

  /** Every route, in matching order. */
  list(): RouteInfo[] {
    return this.#table.list()
  }

  /** Throws for an unknown alias, a cycle or a repeated name, which would otherwise show at a route's first request. */
  check(): this {
    this.list()
    return this
  }

  /** Removes the routes' cached pages that carry any of these tags. */
  purge(...tags: (string | readonly string[])[]): Promise<void> {
    return this.definitions.caches.purge(tags)
  }

  /** Checks the routes so far, and gives the Koa middleware. It serves routes that are added later too. */
  routes(): Middleware {
    this.check()
    const scoped = this.#container && requestScope(this.#container)
    const router: Middleware = (ctx, next) => {
      checkContext(ctx, 'router.routes()')
      if (!scoped) return this.#serve(ctx as RouteContext, next)
      return scoped(ctx, () => this.#serve(ctx as RouteContext, next))
    }
    return router
  }

  /** Whether a route or a `miss` takes the request, by its method and path as they are now. */
  protected takes({ path, method }: Context): boolean {
    return (this.#table.find(path, method) ?? this.#table.findMiss(path, method)) !== undefined
  }

  get #table(): Table {
    if (this.#compiled?.version !== this.definitions.version) this.#compiled = new Table(this.definitions)
    return this.#compiled
  }

  #visitOf(ctx: Context): Visit | undefined {
    return Reflect.get(ctx, this.#key)
  }

  async #serve(ctx: RouteContext, next: Next): Promise<void> {
    // A router that is mounted twice runs its global layer, and each `end`, once.
    const earlier = this.#visitOf(ctx)
    const visit = earlier ?? new Visit(ctx, this.#table, this.#container && currentScope())
    let passedOn = false
    Reflect.set(ctx, this.#key, visit)
    ctx.params ??= {}
    visit.mountPath = mountPathOf(ctx)
    visit.passOn = async () => {
      passedOn = true
      await next()
    }
    try {
      await (earlier ? dispatch(visit) : visit.table.layers.global(visit, () => dispatch(visit)))
    } catch (error) {
      throw isResponse(error) ? thrownResponse() : error
    } finally {
      if (!earlier) visit.ending.returned()
    }
    // A guard may stop a request without a word. Unless the 404 is made an answer, Express goes on to its own routes.
    if (!passedOn && ctx.status === 404 && !ctx.headerSent) ctx.status = 404
  }
}
