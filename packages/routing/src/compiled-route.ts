import type { Router as KoaRouter, Layer } from '@koa/router'
import { cors } from '@onionkit/cors'
import type { Middleware } from 'koa'
import type { Definition, Node } from './definitions.js'
import type { Step } from './middleware/step.js'
import { wireFormOf } from './paths.js'
import { leaveOuterCache } from './route-caches.js'
import type { Target } from './target.js'

export type Params = Record<string, string>

function layerFor(koaRouter: KoaRouter, path: string, miss: boolean): Layer {
  if (miss && path === '/') return koaRouter.register(/^/, [], [], { pathAsRegExp: true }) as Layer
  return koaRouter.register(wireFormOf(path), [], [], { end: !miss }) as Layer
}

/** A browser remembers a preflight's methods for the URL, where other routes may not be open to other origins. */
export function corsOf(node: Node, methods: readonly string[] = []): Middleware | false | undefined {
  const options = node.innermost('cors')
  const own = methods.filter((method) => method !== 'OPTIONS')
  return options && cors({ ...options, allowMethods: options.allowMethods ?? (own.length > 0 ? own : undefined) })
}

/**
 * A route with all that it inherits. @koa/router does the matching and decoding. Its dispatcher is not used: it runs
 * every route that matches, and knows nothing of patterns.
 */
export class CompiledRoute {
  readonly node: Node
  readonly methods: readonly string[] | undefined
  readonly target: Target
  readonly miss: boolean
  readonly path: string
  readonly name: string | undefined
  readonly patterns: ReadonlyMap<string, RegExp>
  readonly cors: Middleware | false | undefined
  readonly cache: Step | undefined
  readonly #layer: Layer

  constructor({ node, methods, target, miss }: Definition, koaRouter: KoaRouter) {
    this.node = node
    this.methods = methods
    this.target = target
    this.miss = miss
    this.path = node.fullPath
    this.name = node.name && node.chain.map(({ name = '' }) => name).join('')
    this.patterns = new Map(node.chain.flatMap(({ patterns }) => [...patterns]))
    this.cors = corsOf(node, methods)
    this.cache = node.innermost('cache')
    this.#layer = layerFor(koaRouter, this.path, miss)
  }

  get label(): string {
    return `${this.methods?.join('|') ?? '*'} ${this.path}`
  }

  get isCached(): boolean {
    return this.cache !== undefined && this.cache !== leaveOuterCache
  }

  takes(method: string): boolean {
    const { methods } = this
    return methods === undefined || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'))
  }

  /** The decoded parameters, if the path and the patterns fit. */
  match(path: string): Params | undefined {
    const layer = this.#layer
    if (!layer.match(path)) return undefined
    const params = layer.params(path, layer.captures(path))
    for (const [name, pattern] of this.patterns) {
      if (Object.hasOwn(params, name) && !pattern.test(params[name] as string)) return undefined
    }
    return params
  }
}
