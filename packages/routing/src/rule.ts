import { invalidOption } from '@onionkit/core/internal'
import { type CorsOptions, cors } from '@onionkit/cors'
import { type FormTokenOptions, formToken } from '@onionkit/form-token'
import type { Definitions, Node } from './definitions.js'
import { invalidMiddleware, invalidRoute, show } from './errors.js'
import { usesOfCall } from './middleware/entries.js'
import { parametersOf, tokensOf, toPatterns } from './paths.js'
import { leaveOuterCache } from './route-caches.js'
import type { MiddlewareEntry, RouteCache } from './types.js'
import { isPlain } from './values.js'

type Patterns = Readonly<Record<string, RegExp | string>>

/** The settings that routes, resources, groups and the router share. */
export abstract class Rule {
  protected readonly definitions: Definitions
  readonly #node: Node

  constructor(definitions: Definitions, node: Node) {
    this.definitions = definitions
    this.#node = node
  }

  /** What a call is about to change. */
  protected edit(): Node {
    const { definitions } = this
    definitions.version++
    return this.#node === definitions.root ? definitions.open : this.#node
  }

  /** Adds middleware. Further arguments are its parameters, unless they start with another function or class. */
  middleware(entry: MiddlewareEntry, ...more: MiddlewareEntry[]): this
  middleware(entry: MiddlewareEntry, ...params: unknown[]): this
  middleware(entry: MiddlewareEntry, ...rest: unknown[]): this {
    if (entry === undefined) throw invalidMiddleware('middleware() needs one to add. To mount a router, use routes().')
    this.edit().uses.push(...usesOfCall(entry, rest))
    return this
  }

  /** Names a route for `url`. On a group, it goes before the names of the routes. */
  name(name: string): this {
    if (typeof name !== 'string' || name === '') throw invalidRoute(`A name must be some text; got ${show(name)}.`)
    this.edit().name = name
    return this
  }

  /** What each parameter has to match, whole and decoded. Otherwise the next route is tried. */
  pattern(patterns: Patterns): this {
    for (const [name, pattern] of toPatterns(patterns)) this.edit().patterns.set(name, pattern)
    return this
  }

  /** Caches the responses, inside all middleware. `false` keeps them out of every cache of ours. */
  cache(setting: RouteCache = true, ...extra: never[]): this {
    if (extra.length > 0) throw invalidOption('cache', 'one value, such as [key, seconds, tag]', [setting, ...extra])
    this.edit().cache = setting === false ? leaveOuterCache : this.definitions.caches.step(setting)
    return this
  }

  /** Asks for a form token, after the route's middleware. A string names the field. */
  token(setting: string | boolean | FormTokenOptions = true): this {
    const options = typeof setting === 'string' ? { field: setting } : typeof setting === 'boolean' ? {} : setting
    if (!isPlain(options)) throw invalidOption('token', 'a field name, options or false', setting)
    const check = formToken({ ...this.definitions.tokenDefaults, ...options })
    this.edit().token = setting !== false && (({ ctx }, next) => check(ctx, next))
    return this
  }

  /** Answers preflights and adds CORS headers, ahead of application, route and controller middleware. */
  allowCrossDomain(setting: CorsOptions | boolean = true): this {
    const options = typeof setting === 'boolean' ? {} : setting
    // Each route gets a `cors` of its own when it is compiled. This one only checks the options, here and now.
    cors(options)
    this.edit().cors = setting !== false && { ...options }
    return this
  }
}

/** One route. Each setting returns it. */
export class Route extends Rule {
  override pattern(patterns: Patterns): this {
    const path = this.edit().fullPath
    const parameters = parametersOf(tokensOf(path))
    const unknown = toPatterns(patterns).find(([name]) => !parameters.includes(name))
    if (unknown) throw invalidRoute(`The route ${path} has a pattern for "${unknown[0]}", and no such parameter.`)
    return super.pattern(patterns)
  }
}
