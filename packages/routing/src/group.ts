import { isAsyncFunction, isThenable } from '@onionkit/core/internal'
import { Node } from './definitions.js'
import { invalidRoute, refuseExtra, show } from './errors.js'
import { checkFullPath, toMethods, toPath } from './paths.js'
import { Resource } from './resource.js'
import { Route, Rule } from './rule.js'
import { toTarget } from './target.js'
import type { Names, RouteTarget } from './types.js'

export type DefineGroup = (group: RouteGroup) => unknown

const asyncGroup = () =>
  invalidRoute(
    'The callback of a group cannot be async: routes added after an await would miss its middleware. ' +
      'Keep the group that the call returns, and add routes to that.',
  )

/** Routes that share a prefix and settings. */
export class RouteGroup extends Rule {
  /** Adds a route for `'GET|POST'` or a list of methods. Default: any method. */
  rule<C extends object>(path: string, target: RouteTarget<C>, methods: Names = '*', ...extra: never[]): Route {
    return this.#add(path, target, methods, extra)
  }

  /** Adds a route for GET and HEAD. */
  get<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'GET', extra)
  }

  post<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'POST', extra)
  }

  put<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'PUT', extra)
  }

  patch<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'PATCH', extra)
  }

  delete<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'DELETE', extra)
  }

  head<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'HEAD', extra)
  }

  options<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, 'OPTIONS', extra)
  }

  /** Adds a route for every method. A preflight never runs its target. */
  any<C extends object>(path: string, target: RouteTarget<C>, ...extra: never[]): Route {
    return this.#add(path, target, '*', extra)
  }

  /** Adds the route for requests under this prefix that no other route matches. */
  miss<C extends object>(target: RouteTarget<C>, methods?: Names): Route
  miss<C extends object>(target: RouteTarget<C>, methods: Names = '*', ...extra: never[]): Route {
    refuseExtra('miss', extra)
    return this.#add('', target, methods, [], true)
  }

  /** Adds the routes of a controller's resource actions. `'blog.comment'` nests one resource in another. */
  resource(name: string, controller: object): Resource
  resource(name: string, controller: object, ...extra: never[]): Resource {
    refuseExtra('resource', extra)
    return new Resource(this.definitions, this.edit(), name, controller)
  }

  /** Adds a group. While `define` runs, calls on the router go to the group too. */
  group(prefix?: string, define?: DefineGroup): RouteGroup
  group(define: DefineGroup): RouteGroup
  group(first: string | DefineGroup = '', define?: DefineGroup, ...extra: never[]): RouteGroup {
    refuseExtra('group', extra)
    if (typeof first === 'function' && define === undefined) return this.group('', first)
    return this.fill(new Node(this.edit(), toPath(first)), define)
  }

  protected fill(node: Node, define: DefineGroup | undefined): RouteGroup {
    const { definitions } = this
    const group = new RouteGroup(definitions, node)
    if (define === undefined) return group
    if (typeof define !== 'function') throw invalidRoute(`A group is defined by a function; got ${show(define)}.`)
    if (isAsyncFunction(define)) throw asyncGroup()
    const outer = definitions.open
    definitions.open = node
    try {
      if (isThenable(define(group))) throw asyncGroup()
    } finally {
      definitions.open = outer
    }
    return group
  }

  #add(path: string, given: unknown, methods: Names, extra: unknown[], miss = false): Route {
    const { definitions } = this
    const node = new Node(this.edit(), toPath(path))
    if (extra.length > 0) {
      throw invalidRoute(`The route ${node.fullPath} takes one target. Add middleware with .middleware(guard).`)
    }
    checkFullPath(node.fullPath)
    const target = toTarget(given, node.fullPath, definitions.injects)
    definitions.routes.add({ node, methods: toMethods(methods), target, miss })
    return new Route(definitions, node)
  }
}
