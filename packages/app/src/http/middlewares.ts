import { isPlainObject } from '@onionkit/core/internal'
import type { MiddlewareEntry } from '@onionkit/routing'
import type { Application } from '../application.js'
import { checkNames } from '../checks.js'

interface Settings {
  /** Runs for every request, before the routes are matched. */
  global?: MiddlewareEntry
  /** Names for middleware; a list makes a group. */
  alias?: Readonly<Record<string, MiddlewareEntry>>
  /** Middleware that runs first within its layer, in this order. */
  priority?: readonly MiddlewareEntry[]
}

/** Global middleware, or all of the settings. */
export type MiddlewareConfig = MiddlewareEntry | Settings

/** The app's middleware. It is kept by the `route` binding, which runs it. */
export class Middlewares {
  readonly #app: Application

  constructor(app: Application) {
    this.#app = app
  }

  /** Adds global middleware. */
  add(entry: MiddlewareEntry, ...params: unknown[]): this {
    this.#app.make('route').use(entry, ...params)
    return this
  }

  alias(name: string, entry: MiddlewareEntry): this
  alias(aliases: Readonly<Record<string, MiddlewareEntry>>): this
  alias(first: string | Readonly<Record<string, MiddlewareEntry>>, entry?: MiddlewareEntry): this {
    this.#app.make('route').alias(first as string, entry as MiddlewareEntry)
    return this
  }

  priority(entries: readonly MiddlewareEntry[]): this {
    this.#app.make('route').priority(entries)
    return this
  }

  /** Applies what a middleware file holds. An empty one does not bring the router into play. */
  import(config: MiddlewareConfig): this {
    const isSettings = isPlainObject(config) && !('handle' in config) && !('middleware' in config)
    const settings = isSettings ? (config as Settings) : { global: config as MiddlewareEntry }
    const {
      global = [],
      alias = {},
      priority = [],
    } = checkNames('middleware', settings, ['global', 'alias', 'priority'])
    if (Object.keys(alias).length > 0) this.alias(alias)
    if (priority.length !== 0) this.priority(priority)
    return Array.isArray(global) && global.length === 0 ? this : this.add(global)
  }
}
