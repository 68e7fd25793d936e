import type { Context } from 'koa'
import type { Application } from './application.js'
import type { BuiltInBindings, BuiltInConfig } from './built-in/types.js'
import type { LogRecord } from './log/log.js'
import type { JobEvents } from './queue/events.js'

export { Application, createApp } from './application.js'
export type { Cache, Lifetime as CacheLifetime } from './cache/cache.js'
export type { CacheConfig, Caches, StoreConfig } from './cache/caches.js'
export type { Config, ConfigValue } from './config/config.js'
export type { Env } from './config/env.js'
export type { Command, CommandInfo, CommandInput, CommandOption } from './console/command.js'
export type { CallOptions, Console } from './console/console.js'
export type { ConnectionConfig, DatabaseConfig } from './database/config.js'
export type { Database } from './database/database.js'
export type { Debug } from './debug/debug.js'
export type { Disk, StoredFile } from './filesystem/disk.js'
export type { DiskConfig, Filesystem, FilesystemConfig } from './filesystem/filesystem.js'
export type { Cookies } from './http/cookies.js'
export type { Http } from './http/http.js'
export type { Language } from './http/language.js'
export type { MiddlewareConfig, Middlewares } from './http/middlewares.js'
export type { Responses } from './http/responses.js'
export type { View } from './http/view.js'
export type { ChannelConfig, LogConfig, LogLevel } from './log/channel.js'
export type { Log, LogRecord } from './log/log.js'
export type { AppEventsConfig, AppOptions } from './options.js'
export { discoverServices } from './packages/discover.js'
export { type Published, type PublishOptions, publishConfig } from './packages/publish.js'
export type { QueueConfig } from './queue/config.js'
export type { Queues } from './queue/queues.js'
export { Service, type ServiceEntry } from './services/service.js'
export type { Validation } from './validation/validation.js'

/**
 * The payload of each event. Add yours by augmentation:
 * `declare module 'onionkit/app' { interface EventMap { 'user.login': User } }`
 */
export interface EventMap extends JobEvents {
  /** Every service has booted. */
  AppInit: Application
  /** The route files and the services' routes are in. */
  RouteLoaded: BuiltInBindings['route']
  /** A request's scope has opened. */
  HttpRun: Context
  /** The response has gone, and the scope is still open. */
  HttpEnd: Context
  /** Something was logged, whether or not the channel's level lets it through. */
  LogLevel: LogRecord
  /** A record was written. */
  LogWrite: LogRecord
}

/** The type of each config file. Add yours by augmentation. */
export interface ConfigMap extends BuiltInConfig {}

/** Types that only your app knows: `user` for the gate's rules, and `schema` for the rows of the database's tables. */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled by augmentation
export interface AppTypes {}

declare module '@onionkit/container' {
  interface Bindings extends BuiltInBindings {}
}
