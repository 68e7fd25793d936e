import type { BindingMap } from '@onionkit/container'
import { checkFunction, invalidOption, isClass, isPlainObject } from '@onionkit/core/internal'
import type { EventsConfig } from '@onionkit/events'
import type { Application } from './application.js'
import type { AppEvents } from './built-in/types.js'
import { Config } from './config/config.js'
import { Env } from './config/env.js'
import { parseEnv } from './config/env-file.js'
import { loadSettings, modulesIn } from './config/modules.js'
import { readText } from './files.js'
import type { MiddlewareConfig } from './http/middlewares.js'
import { asCurrent } from './lifetimes.js'
import type { AppOptions } from './options.js'
import { discoveredServices } from './packages/discover.js'
import type { Registry } from './services/registry.js'
import { routeFile } from './services/route-file.js'
import type { ServiceEntry } from './services/service.js'

type EventFile = EventsConfig<AppEvents>

const APP_FILES = ['provider', 'service', 'event', 'middleware']

async function loadEnv(app: Application, { files, env = {} }: AppOptions): Promise<void> {
  const text = files ? await readText(app.paths.env) : undefined
  app.instance('env', new Env(parseEnv(text ?? '', app.paths.env)))
  if (!isPlainObject(env)) throw invalidOption('env', 'an object of variables', env)
  app.env.set(env)
}

async function loadConfig(app: Application, { files, config = {} }: AppOptions): Promise<void> {
  app.instance('config', new Config())
  for (const [name, candidates] of files ? await modulesIn(app.paths.config) : []) {
    app.config.set({ [name]: await loadSettings(candidates, app, { afresh: true }) })
  }
  if (!isPlainObject(config)) throw invalidOption('config', 'an object', config)
  app.config.set(config)
}

/** What the config, the app's file of that name and the option hold, in that order. */
async function appFiles(app: Application, { files }: AppOptions) {
  const found = files ? await modulesIn(app.paths.app, APP_FILES) : undefined
  return async <T>(name: string, option: T | undefined): Promise<T[]> => {
    const candidates = found?.get(name)
    const all = [app.config.get(name), candidates && (await loadSettings(candidates, app)), option]
    // A file that exports nothing yet gives an empty object.
    return all.filter(
      (part) => part !== undefined && !(isPlainObject(part) && Reflect.ownKeys(part).length === 0),
    ) as T[]
  }
}

async function loadRoutes(app: Application, services: Registry, { files, routes }: AppOptions): Promise<void> {
  for (const candidates of files ? (await modulesIn(app.paths.route)).values() : []) await routeFile(app, candidates)
  if (routes !== undefined) checkFunction('routes', routes)
  await routes?.(app.make('route'))
  await services.loadRoutes()
  if (app.event.hasListener('RouteLoaded')) await app.event.trigger('RouteLoaded', app.make('route'))
  if (app.exists('route')) app.make('route').check()
}

/** Laravel lists its services as "providers". Here they would be bound like any class, and never run. */
function refuseServices(providers: unknown): void {
  const service = [providers].flat().find((entry) => isClass(entry) && 'registerRoutes' in entry.prototype)
  if (service) throw invalidOption('providers', 'bindings. List a service in "services" or app/service', service)
}

async function register(app: Application, services: Registry, options: AppOptions): Promise<void> {
  const parts = await appFiles(app, options)
  for (const providers of await parts<BindingMap>('provider', options.providers)) {
    refuseServices(providers)
    app.bind(providers as [])
  }

  // Subscribers are built when they are added, so they wait for the services' bindings.
  const events = await parts<EventFile>('event', options.events as EventFile)
  const early = app.event
  for (const part of events) {
    if (!isPlainObject(part)) throw invalidOption('events', 'like { bind, listen, subscribe }', part)
    early.load({ ...part, subscribe: [] })
  }

  const own = (await parts('service', options.services)).flat() as ServiceEntry[]
  await services.registerAll(own, options.files ? await discoveredServices(app.paths.root) : [])
  for (const part of events) await app.event.load(app.event === early ? { subscribe: part.subscribe } : part)
  for (const part of await parts<MiddlewareConfig>('middleware', options.middleware))
    app.make('middleware').import(part)
}

/** Takes a new app through its start. */
export async function start(app: Application, services: Registry, given: AppOptions): Promise<void> {
  const options = { ...given, files: given.files ?? true }
  if (typeof options.files !== 'boolean') throw invalidOption('files', 'true or false', options.files)
  const steps = [
    () => loadEnv(app, options),
    () => loadConfig(app, options),
    () => register(app, services, options),
    () => services.bootAll(),
    () => app.event.trigger('AppInit', app),
    () => loadRoutes(app, services, options),
    () => services.started(),
  ]
  // Another app may be created between any two.
  for (const step of steps) await asCurrent<unknown>(app, step)
}
