import { Router as KoaRouter } from '@koa/router'
import { OnionkitError } from '@onionkit/core/internal'
import { Application } from './application.js'
import { CompiledRoute, type Params } from './compiled-route.js'
import type { Definitions } from './definitions.js'
import { Layers } from './middleware/layers.js'
import type { RouteInfo } from './types.js'

export interface Match {
  route: CompiledRoute
  params: Params
}

const depthOf = ({ path }: CompiledRoute) => (path === '/' ? 0 : path.split('/').length)

/** Decodes the escapes that never needed to be written, such as `%61`. */
const plainly = (path: string) =>
  path.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
    return /[\w.~-]/.test(character) ? character : escaped
  })

function first(routes: readonly CompiledRoute[], path: string, method: string): Match | undefined {
  for (const route of routes) {
    const params = route.takes(method) ? route.match(path) : undefined
    if (params) return { route, params }
  }
  return undefined
}

/** A router's routes at one moment, ready for requests. */
export class Table {
  readonly version: number
  readonly #definitions: Definitions
  readonly #routes: readonly CompiledRoute[]
  readonly #misses: readonly CompiledRoute[]
  readonly #applications: readonly Application[]
  readonly hasCache: boolean
  #layers: Layers | undefined
  #named: Map<string, CompiledRoute[]> | undefined

  constructor(definitions: Definitions) {
    const koaRouter = new KoaRouter()
    const all = [...definitions.routes].map((definition) => new CompiledRoute(definition, koaRouter))
    this.version = definitions.version
    this.#definitions = definitions
    this.#routes = all.filter(({ miss }) => !miss)
    this.#misses = all.filter(({ miss }) => miss).sort((a, b) => depthOf(b) - depthOf(a))
    this.#applications = [...definitions.applications.values()]
      .sort((a, b) => a.path.length - b.path.length)
      .map((node) => new Application(node))
    this.hasCache = all.some(({ isCached }) => isCached)
  }

  get layers(): Layers {
    this.#layers ??= new Layers(this.#definitions)
    return this.#layers
  }

  find(path: string, method: string): Match | undefined {
    const match = first(this.#routes, path, method)
    if (!match || !path.includes('%')) return match
    // `/files/%73ecret` must not get past a guarded `/files/secret` to an open `/files/:name`. Matching the decoded
    // path would be worse: the host's own guards go by the path as it was sent.
    return first(this.#routes, plainly(path), method)?.route === match.route ? match : undefined
  }

  findMiss(path: string, method: string): Match | undefined {
    return first(this.#misses, path, method)
  }

  /** The routes at a path, whatever their methods. */
  at(path: string): CompiledRoute[] {
    return this.#routes.filter((route) => route.match(path))
  }

  applicationsFor(path: string, route: CompiledRoute | undefined): readonly Application[] {
    if (this.#applications.length === 0) return this.#applications
    return this.#applications.filter((each) => route?.node.chain.includes(each.node) || each.covers(path))
  }

  /** The routes with a name. More than one is a mistake, which must not stop requests. */
  named(name: string): CompiledRoute | undefined {
    if (!this.#named) {
      this.#named = new Map()
      for (const route of [...this.#routes, ...this.#misses]) {
        if (route.name) this.#named.set(route.name, [...(this.#named.get(route.name) ?? []), route])
      }
    }
    const routes = this.#named.get(name) ?? []
    // One URL may have the same name for several methods.
    const other = routes.find(({ path }) => path !== routes[0]?.path)
    if (!other) return routes[0]
    const problem = `The name "${name}" is given to both ${routes[0]?.label} and ${other.label}.`
    throw new OnionkitError('E_DUPLICATE_ROUTE', `${problem} Rename one, or give its group a name prefix.`)
  }

  /** Builds every chain on the way, and so throws for any mistake in them. */
  list(): RouteInfo[] {
    const { layers } = this
    this.#definitions.registry.check()
    for (const application of this.#applications) layers.guards(undefined, [application])
    return [...this.#routes, ...this.#misses].map((route) => {
      const { methods = ['*'], path, name, target, miss } = route
      if (name) this.named(name)
      const applications = this.applicationsFor(path, route)
      const middleware = [...layers.guards(route, applications).labels]
      const application = applications.at(-1)?.node.fullPath
      return { methods: [...methods], path, name, target: target.label, application, middleware, miss }
    })
  }
}
