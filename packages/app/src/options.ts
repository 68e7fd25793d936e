import type { BindingMap } from '@onionkit/container'
import type { EventsConfig, Listener } from '@onionkit/events'
import type { Router } from '@onionkit/routing'
import type { BuiltInConfig } from './built-in/types.js'
import { checkNames, pathFrom } from './checks.js'
import type { MiddlewareConfig } from './http/middlewares.js'
import type { ConfigMap, EventMap } from './index.js'
import type { ServiceEntry } from './services/service.js'

type Place = string | URL
type Listeners<Payload> = Listener<[Payload, string]> | readonly Listener<[Payload, string]>[]
type Overrides = {
  [Name in keyof ConfigMap]?: Name extends keyof BuiltInConfig ? ConfigMap[Name] : Partial<ConfigMap[Name]>
}

/** What `app/event` holds. */
export interface AppEventsConfig extends Omit<EventsConfig, 'listen'> {
  listen?:
    | ({ [Name in keyof EventMap]?: Listeners<EventMap[Name]> } & Record<string, Listeners<unknown>>)
    | Extract<EventsConfig['listen'], Iterable<unknown>>
}

export interface AppOptions {
  /** The project's folder, where every relative path starts. Default: the working directory. */
  root?: Place
  /** Where things are under the root. Defaults: `.env`, `config`, `app`, `route`, `runtime`. */
  paths?: { env?: Place; config?: Place; app?: Place; route?: Place; runtime?: Place }
  /** False reads nothing from the root: no `.env`, config, app or route files, nor discovered services. Default: true. */
  files?: boolean
  /** Laid over the config files. Keys may be dotted. */
  config?: Overrides & Record<string, unknown>
  /** Laid over `.env` and the real environment, for tests. */
  env?: Readonly<Record<string, string | number | boolean | undefined>>
  /** Bindings, after those of `app/provider`. */
  providers?: BindingMap
  /** Services, after those of `app/service`. */
  services?: ServiceEntry | readonly ServiceEntry[]
  /** Listeners, after those of `app/event`. */
  events?: AppEventsConfig
  /** Global middleware, after that of `app/middleware`. */
  middleware?: MiddlewareConfig
  /** Adds routes, after those of the `route` folder. */
  routes?: (route: Router) => unknown
}

export type Paths = Readonly<Record<'root' | keyof NonNullable<AppOptions['paths']>, string>>

const OPTIONS = [
  'root',
  'paths',
  'files',
  'config',
  'env',
  'providers',
  'services',
  'events',
  'middleware',
  'routes',
] as const
const PLACES = { env: '.env', config: 'config', app: 'app', route: 'route', runtime: 'runtime' }

export function pathsFrom(options: AppOptions): Paths {
  const { root = '.', paths = {} } = checkNames('createApp', options, OPTIONS)
  const base = pathFrom(process.cwd(), 'root', root)
  const names = Object.keys(PLACES) as (keyof typeof PLACES)[]
  checkNames('paths', paths, names)
  const places = names.map((name) => [name, pathFrom(base, `paths.${name}`, paths[name] ?? PLACES[name])])
  return Object.freeze({ root: base, ...Object.fromEntries(places) })
}
