import type { PaginationOptions, Row } from '@onionkit/db'
import type { Events } from '@onionkit/events'
import type { Gate, GateOptions } from '@onionkit/gate'
import type { LangMiddleware, LangOptions } from '@onionkit/lang'
import type { Input, RequestOptions } from '@onionkit/request'
import type { CookieOptions, ViewsOptions } from '@onionkit/response'
import type { Router, RouterOptions } from '@onionkit/routing'
import type { SessionMiddleware, SessionOptions, SessionView } from '@onionkit/session'
import type { ValidationErrorsOptions } from '@onionkit/validate'
import type { Application } from '../application.js'
import type { CacheConfig, Caches } from '../cache/caches.js'
import type { Config } from '../config/config.js'
import type { Env } from '../config/env.js'
import type { Console } from '../console/console.js'
import type { DatabaseConfig } from '../database/config.js'
import type { Database } from '../database/database.js'
import type { Debug } from '../debug/debug.js'
import type { Filesystem, FilesystemConfig } from '../filesystem/filesystem.js'
import type { Cookies } from '../http/cookies.js'
import type { Http } from '../http/http.js'
import type { Language } from '../http/language.js'
import type { MiddlewareConfig, Middlewares } from '../http/middlewares.js'
import type { Responses } from '../http/responses.js'
import type { View } from '../http/view.js'
import type { AppTypes, EventMap } from '../index.js'
import type { LogConfig } from '../log/channel.js'
import type { Log } from '../log/log.js'
import type { QueueConfig } from '../queue/config.js'
import type { Queues } from '../queue/queues.js'
import type { Validation } from '../validation/validation.js'

/** An event that `EventMap` does not list may carry anything. */
export type AppEvents = EventMap & Record<string, unknown>

export type AppUser = AppTypes extends { user: infer User } ? User : unknown

type AppSchema = AppTypes extends { schema: infer Schema } ? Schema : Record<string, Row>

export interface BuiltInBindings {
  app: Application
  cache: Caches
  config: Config
  console: Console
  cookie: Cookies
  db: Database<AppSchema>
  debug: Debug
  env: Env
  event: Events<AppEvents>
  filesystem: Filesystem
  gate: Gate<AppUser>
  http: Http
  lang: Language
  log: Log
  middleware: Middlewares
  /** The `pagination` option of the app's databases: the config's, and the running request's URL. */
  paginator: PaginationOptions
  queue: Queues
  request: Input
  response: Responses
  route: Router
  session: SessionView
  /** The middleware that the config `session` makes, with its `revoke`. Bound at boot. */
  sessions: SessionMiddleware
  /** The middleware that the config `lang` makes, with its `addDefaults`. Bound at boot, unless you bind your own. */
  translator: LangMiddleware
  validate: Validation
  view: View
}

export interface BuiltInConfig {
  app?: { debug?: boolean; [name: string]: unknown }
  cache?: CacheConfig
  /** Defaults for the `cookie` binding. */
  cookie?: CookieOptions
  database?: DatabaseConfig
  filesystem?: FilesystemConfig
  /** How the gate finds the user. Default: the session's value under `sessionKey`, which defaults to `user`. */
  gate?: { user?: GateOptions<AppUser>['user']; sessionKey?: string }
  /** Mounts `lang()`. */
  lang?: LangOptions | false
  log?: LogConfig
  middleware?: MiddlewareConfig
  queue?: QueueConfig
  /** Mounts `request()` for every request. With `false`, the app never touches a body. */
  request?: RequestOptions | false
  route?: Pick<RouterOptions, 'token' | 'base'> & { cache?: Exclude<RouterOptions['cache'], () => unknown> }
  /** Mounts `session()`. `store` may be the name of one of the cache's stores. */
  session?: (Omit<SessionOptions, 'store'> & { store?: SessionOptions['store'] | string }) | false
  /** How a failed validation is answered. With `false`, it is the host's error, and views get no `errors` or `old`. */
  validate?: ValidationErrorsOptions | false
  view?: ViewsOptions
}
