import type { Scope } from '@onionkit/container'
import type { Next } from 'koa'
import { Ending } from './middleware/ending.js'
import type { Table } from './table.js'
import type { Class, RouteContext } from './types.js'

/** One request's way through one router. */
export class Visit {
  readonly ctx: RouteContext
  /** The routes as they were when the request came, so that its layers fit together whatever is added meanwhile. */
  readonly table: Table
  readonly scope: Scope | undefined
  readonly ending: Ending
  /** Where the host has mounted the router. */
  mountPath = ''
  /** The host's next middleware. */
  passOn!: Next
  #instances: Map<object, object | Promise<object>> | undefined

  constructor(ctx: RouteContext, table: Table, scope: Scope | undefined) {
    this.ctx = ctx
    this.table = table
    this.scope = scope
    this.ending = new Ending(ctx, scope)
  }

  /** This request's object of a class. The container would share an unbound class, so it is asked for a new one. */
  instanceOf(type: Class<unknown>): object | Promise<object> {
    this.#instances ??= new Map()
    const instance =
      this.#instances.get(type) ?? this.scope?.makeAsync(type as Class, [], true) ?? (new type() as object)
    this.#instances.set(type, instance)
    return instance
  }
}
