import { Container } from '@onionkit/container'
import { OnionkitError } from '@onionkit/core/internal'
import { clearCurrentApp, setCurrentApp } from '@onionkit/facade'
import type { Context, Middleware } from 'koa'
import { builtInServices } from './built-in/index.js'
import { messageOf } from './checks.js'
import { knowCopies } from './class-keys.js'
import { asCurrent, workScope } from './lifetimes.js'
import { type AppOptions, type Paths, pathsFrom } from './options.js'
import { finishJobs } from './queue/queues.js'
import { Registry } from './services/registry.js'
import type { ServiceEntry } from './services/service.js'
import { start } from './start.js'

type Instance<S> = S extends new (...args: never[]) => infer T ? T : S

let registryOf: (app: Application) => Registry

/** A container with services, config and the built-in bindings. `createApp` makes one. */
export class Application extends Container {
  /** The absolute paths of the root and of the usual places in it. */
  readonly paths: Paths
  readonly #services = new Registry(this)
  #closing: Promise<void> | undefined

  static {
    registryOf = (app) => app.#services
  }

  constructor(paths: Paths) {
    super()
    this.paths = paths
    this.instance('app', this).perRequest('ctx')
    knowCopies(this, Application)
  }

  get config() {
    return this.make('config')
  }

  get env() {
    return this.make('env')
  }

  get event() {
    return this.make('event')
  }

  /** Whether `close` has been called. */
  get closed(): boolean {
    return this.#closing !== undefined
  }

  /** Opens each request's scope, and runs the app's middleware and routes. On Express, wrap it in `toExpress`. */
  middleware(): Middleware {
    return this.make('http').middleware()
  }

  /** The context of the running request, if this app opened its scope and it has not ended. */
  context(): Context | undefined {
    const scope = workScope()
    return scope?.container === this && scope.exists('ctx') ? scope.make('ctx') : undefined
  }

  /** Adds a service, which boots at once if the others have. One that is there already is ignored, unless forced. */
  register(service: ServiceEntry, force: boolean | { force?: boolean } = false): Promise<void> {
    return this.#services.add(service, typeof force === 'object' ? force.force === true : force)
  }

  /** The registered service of a class. A deferred one is there once it has been used. */
  getService<S extends ServiceEntry>(service: S): Instance<S> | undefined {
    return this.#services.find(service) as Instance<S> | undefined
  }

  /** Logs an error that has no caller to be thrown to. It never throws. */
  report(error: unknown, what = messageOf(error)): void {
    try {
      this.make('log').error(what, { error })
    } catch {
      console.error(what, error)
    }
  }

  /** Lets running jobs finish, closes the services in reverse order, then disposes the container's objects. */
  close(): Promise<void> {
    this.#closing ??= Promise.resolve().then(() => asCurrent(this, () => this.#close()))
    return this.#closing
  }

  /** The same as `close`, so that `await using` closes the services too. */
  override dispose(): Promise<void> {
    return this.close()
  }

  protected override currentScope() {
    return workScope()
  }

  async #close(): Promise<void> {
    if (this.exists('http')) await this.make('http').settled?.()
    const errors: unknown[] = []
    const jobs = () => this.exists('queue') && finishJobs(this.make('queue')).catch((error) => errors.push(error))
    // Running jobs may need any service, and those that a closing service pushes need the database.
    await jobs()
    errors.push(...(await this.#services.close()))
    await jobs()
    await super.dispose().catch((error) => errors.push(error))
    clearCurrentApp(this)
    if (errors.length === 0) return
    const message = `Closing the app failed: ${errors.map(messageOf).join('; ')}. Everything else was closed.`
    throw new OnionkitError('E_CLOSE_FAILED', message, {
      cause: errors.length === 1 ? errors[0] : new AggregateError(errors),
    })
  }
}

/** Loads the config, registers and boots the services, and makes the facades follow the result. */
export async function createApp(options: AppOptions = {}): Promise<Application> {
  const app = new Application(pathsFrom(options))
  const services = registryOf(app)
  // Config files and services may use facades.
  setCurrentApp(app)
  try {
    services.addBuiltIn(builtInServices)
    await start(app, services, options)
  } catch (error) {
    // A closed container builds nothing, so the log for a second failure is made now.
    await app.makeAsync('log').catch(() => {})
    await app.close().catch((failure) => app.report(failure))
    throw error
  }
  return app
}
