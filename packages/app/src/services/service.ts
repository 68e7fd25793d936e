import type { BindingMap } from '@onionkit/container'
import { checkFunction } from '@onionkit/core/internal'
import type { AnyJob } from '@onionkit/queue'
import type { Router } from '@onionkit/routing'
import type { Application } from '../application.js'
import { pathFrom } from '../checks.js'
import type { Command } from '../console/command.js'
import { routeFile } from './route-file.js'

/** How a service reaches the registry of its app. */
export const ROUTES = Symbol.for('onionkit.app.routes')

export interface Hooks {
  /** Bindings that are applied after `register`. */
  bind?: BindingMap
  register?(app: Application): unknown
  boot?(app: Application): unknown
  close?(app: Application): unknown
}

/** A service class, an instance of one, or a plain object whose hooks are given the app. */
export type ServiceEntry = (new (...args: never[]) => object) | Service | Hooks

type Host = { [ROUTES](add: () => unknown): Promise<void> }

/**
 * A part of an application. A subclass has any of these; they are not declared here, so they need no `override`.
 *
 * - `register()` binds, and `bind = { … }` is applied after it.
 * - `boot()` runs when every service has registered. List its dependencies in `static injectMethods`.
 * - `close()` releases what the others opened.
 * - `static provides = ['key']` defers the service until one of the keys is used.
 */
export abstract class Service {
  /** Set when the service is registered, if the constructor was not given it. */
  readonly app: Application

  constructor(app?: Application) {
    this.app = app as Application
  }

  /** Adds a route file, by file URL or by path from the root. It is loaded after the app's own routes. */
  loadRoutesFrom(file: string | URL): Promise<void> {
    const path = pathFrom(this.app.paths.root, 'file', file)
    return (this as unknown as Host)[ROUTES](() => routeFile(this.app, [path]))
  }

  /** Adds routes after the app's own, so that the app's win. */
  registerRoutes(define: (route: Router) => unknown): Promise<void> {
    checkFunction('define', define)
    return (this as unknown as Host)[ROUTES](() => define(this.app.make('route')))
  }

  /** Adds commands to the `console` binding. */
  commands(...commands: (Command | readonly Command[])[]): void {
    this.app.make('console').add(...commands)
  }

  /** Makes jobs known to the app's workers. */
  jobs(...jobs: (AnyJob | readonly AnyJob[])[]): void {
    this.app.make('queue').register(...jobs)
  }
}
