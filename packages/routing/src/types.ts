import type { RequestCacheOptions } from '@onionkit/cache'
import type { Container, Injecting } from '@onionkit/container'
import type { FormTokenOptions } from '@onionkit/form-token'
import type { HttpResponse } from '@onionkit/response'
import type { Context, Next } from 'koa'

/** The context that targets and middleware get. Global middleware runs before these are set. */
export interface RouteContext extends Context {
  params: Record<string, string>
  /** The matched route's path, with its prefixes. */
  routerPath?: string | RegExp
  /** The matched route's name, if it has one. */
  routerName?: string
}

/** A middleware as an object, or the instance of a middleware class. */
export interface MiddlewareHandler {
  /** Calls `next`, or answers: on the context, or by returning a response. */
  handle(ctx: RouteContext, next: Next, ...params: unknown[]): unknown
  /** Runs once after the response has been sent, if `handle` was reached. */
  end?(ctx: RouteContext): unknown
}

/** Taken from a method, so that a function fits whichever context and parameters it declares. */
export type MiddlewareFunction = MiddlewareHandler['handle']

/** Made by `inject()`. It has no call signature here, since a second one would stop parameters being inferred. */
type InjectedFunction = Injecting<unknown, readonly unknown[]>

export type Class<T = object> = new (...args: never[]) => T

/** `handle` may start with injected parameters, so they are not checked. */
export type MiddlewareClass = Class<{ handle(...args: never[]): unknown }>

/** A function, a class or object with `handle`, `'alias:param:param'`, any of these with `params`, or a list. */
export type MiddlewareEntry =
  | MiddlewareFunction
  | InjectedFunction
  | MiddlewareClass
  | MiddlewareHandler
  | string
  | { middleware: MiddlewareEntry; params?: readonly unknown[] }
  | readonly MiddlewareEntry[]

/** A list of names, or names joined by commas. */
export type Names = string | readonly string[]

/** The actions that a controller's middleware applies to. Case is ignored. */
interface ActionFilter {
  only?: Names
  except?: Names
  params?: readonly unknown[]
}

/** What a controller's `static middleware` holds. */
export type ControllerMiddleware =
  | MiddlewareEntry
  | ({ middleware: MiddlewareEntry } & ActionFilter)
  | { readonly [alias: string]: ActionFilter }
  | readonly ControllerMiddleware[]

/** What it returns is sent as by `handler` of onionkit/response. `next` leads to the host's next middleware. */
export type RouteHandler = { run(ctx: RouteContext, next: Next): unknown }['run']

type Instance<C> = C extends Class<infer I> ? I : C
type Injected<C> = C extends { injectMethods: infer Lists } ? keyof Lists : never

/** The methods of a controller that take a context, or that have an inject list. */
export type ActionName<C> = string &
  {
    [K in keyof Instance<C>]: K extends Injected<C> ? K : Instance<C>[K] extends RouteHandler ? K : never
  }[keyof Instance<C>]

/** A function, `[Controller, 'method']`, `[object, 'method']`, or a response that every request gets. */
export type RouteTarget<C = never> =
  RouteHandler | InjectedFunction | readonly [controller: C, action: NoInfer<ActionName<C>>] | HttpResponse

/** Seconds, ThinkPHP's `[key, seconds, tag]`, options, `true` for the default options, or `false` for no cache. */
export type RouteCache =
  | number
  | boolean
  | readonly [key: string | true | RequestCacheOptions['key'], seconds?: number, tag?: RequestCacheOptions['tags']]
  | RequestCacheOptions

export type CacheDefaults = Omit<RequestCacheOptions, 'except' | 'key'>

export interface RouterOptions {
  /**
   * Builds controllers and middleware classes, in the request's scope. The router opens that scope unless
   * `requestScope` already has. Default: none, so classes are built with `new` and can have no dependencies.
   */
  container?: Container
  /** Global middleware, as given to `use`. Default: none. */
  middleware?: MiddlewareEntry
  /** Names for middleware; a list makes a group. Default: none. */
  alias?: Readonly<Record<string, MiddlewareEntry>>
  /** Middleware that runs first within its layer, in this order. Default: none. */
  priority?: readonly MiddlewareEntry[]
  /**
   * The store and other defaults of `cache()`. A function is called once, when they are first needed.
   * Default: those of a global `requestCache`, or else one memory store for all routes.
   */
  cache?: CacheDefaults | (() => CacheDefaults)
  /** The defaults of `token()`. Default: those of `formToken`. */
  token?: FormTokenOptions
  /** Goes before every `url`. Default: the mount path that the context given to `url` shows, else none. */
  base?: string
}

/** One line of `Router.list`. The labels are for people: a minifier changes the names of classes and functions. */
export interface RouteInfo {
  /** In upper case, without the HEAD that GET implies. `['*']` stands for any method. */
  methods: string[]
  path: string
  name: string | undefined
  /** Such as `Books.read`. */
  target: string
  /** The prefix of its application. */
  application: string | undefined
  /** In running order, without the global layer. */
  middleware: string[]
  /** Whether it was made by `miss`. */
  miss: boolean
}
