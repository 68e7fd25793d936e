import type { Events } from '@onionkit/events'
import type { Gate, GateOptions } from '@onionkit/gate'
import type { LangMiddleware, LangOptions } from '@onionkit/lang'
import type { Input, RequestOptions } from '@onionkit/request'
import type { CookieOptions, ViewsOptions } from '@onionkit/response'
import type { Router, RouterOptions } from '@onionkit/routing'
import type { SessionMiddleware, SessionOptions, SessionView } from '@onionkit/session'
import type { Application } from '../application.js'
import type { CacheConfig, Caches } from '../cache/caches.js'
import type { Config } from '../config/config.js'
import type { Env } from '../config/env.js'
import type { Console } from '../console/console.js'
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

/** An event that `EventMap` does not list may carry anything. */
export type AppEvents = EventMap & Record<string, unknown>

export type AppUser = AppTypes extends { user: infer User } ? User : unknown

export interface BuiltInBindings {
  app: Application
  cache: Caches
  config: Config
  console: Console
  cookie: Cookies
  debug: Debug
  env: Env
  event: Events<AppEvents>
  filesystem: Filesystem
  gate: Gate<AppUser>
  http: Http
  lang: Language
  log: Log
  middleware: Middlewares
  request: Input
  response: Responses
  route: Router
  session: SessionView
  /** The middleware that the config `session` makes, with its `revoke`. Bound at boot. */
  sessions: SessionMiddleware
  /** The middleware that the config `lang` makes, with its `addDefaults`. Bound at boot, unless you bind your own. */
  translator: LangMiddleware
  view: View
}

export interface BuiltInConfig {
  app?: { debug?: boolean; [name: string]: unknown }
  cache?: CacheConfig
  /** Defaults for the `cookie` binding. */
  cookie?: CookieOptions
  filesystem?: FilesystemConfig
  /** How the gate finds the user. Default: the session's value under `sessionKey`, which defaults to `user`. */
  gate?: { user?: GateOptions<AppUser>['user']; sessionKey?: string }
  /** Mounts `lang()`. */
  lang?: LangOptions | false
  log?: LogConfig
  middleware?: MiddlewareConfig
  /** Mounts `request()` for every request. With `false`, the app never touches a body. */
  request?: RequestOptions | false
  route?: Pick<RouterOptions, 'token' | 'base'> & { cache?: Exclude<RouterOptions['cache'], () => unknown> }
  /** Mounts `session()`. `store` may be the name of one of the cache's stores. */
  session?: (Omit<SessionOptions, 'store'> & { store?: SessionOptions['store'] | string }) | false
  view?: ViewsOptions
}
