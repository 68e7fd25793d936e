import type { Next } from 'koa'
import compose from 'koa-compose'
import type { Application } from '../application.js'
import type { CompiledRoute } from '../compiled-route.js'
import type { Definitions } from '../definitions.js'
import { leaveOuterCache } from '../route-caches.js'
import type { Visit } from '../visit.js'
import type { Use } from './entries.js'
import { describe, type Resolved, without } from './registry.js'
import { type Step, stepOf } from './step.js'

export type Chain = (visit: Visit, last: Next) => Promise<void>

/** What stands between the global layer and a target. */
export interface Guards {
  run: Chain
  labels: string[]
}

const chainOf = (steps: Step[]) => compose(steps) as Chain

/** Builds the chains of one table, each when it is first needed. */
export class Layers {
  readonly global: Chain
  readonly #definitions: Definitions
  readonly #globals: readonly Resolved[]
  readonly #built = new Map<CompiledRoute | undefined, Map<string, Guards>>()

  constructor(definitions: Definitions) {
    const { registry, injects } = definitions
    this.#definitions = definitions
    this.#globals = without([], registry.layer(registry.global, 'the global layer'))
    this.global = chainOf(this.#globals.map((use) => stepOf(use, injects)))
  }

  /** The application, route and controller layers. An unmatched request has only the first. */
  guards(route: CompiledRoute | undefined, applications: readonly Application[]): Guards {
    let key = ''
    for (const { node } of applications) key += `${node.path}\n`
    const known = this.#built.get(route)?.get(key)
    if (known) return known
    const guards = this.#build(route, applications)
    this.#built.set(route, (this.#built.get(route) ?? new Map()).set(key, guards))
    return guards
  }

  #build(route: CompiledRoute | undefined, applications: readonly Application[]): Guards {
    const { registry, injects } = this.#definitions
    const earlier = [...this.#globals]
    const steps: Step[] = []
    const add = (uses: readonly Use[], owner: string) => {
      const layer = without(earlier, registry.layer(uses, owner))
      earlier.push(...layer)
      // Any of them may be a guard, which a hit in a cache further out would skip.
      if (uses.length > 0) steps.push(leaveOuterCache, ...layer.map((use) => stepOf(use, injects)))
    }
    for (const { node } of applications) add(node.uses, `the application ${node.fullPath}`)
    if (route) {
      const uses = route.node.chain.flatMap((node) => (node.isApplication ? [] : node.uses))
      add(uses, `the route ${route.label}`)
      const token = route.node.innermost('token')
      if (token) steps.push(token)
      add(route.target.uses, `the controller of ${route.target.label}`)
    }
    return { run: chainOf(steps), labels: earlier.slice(this.#globals.length).map(describe) }
  }
}
