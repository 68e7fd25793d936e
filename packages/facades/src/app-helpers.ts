import { join } from 'node:path'
import type { Application, Config, Env, LogLevel } from '@onionkit/app'
import type { Bindings, Key, Resolved } from '@onionkit/container'
import { facadeRoot } from '@onionkit/facade'
import { forward, testedName } from './forward.js'

/** The current app, or one of its bindings. With arguments, or `newInstance`, the object is built anew. */
export function app(): Application
export function app<K extends Key>(key: K, args?: readonly unknown[], newInstance?: boolean): Resolved<K>
export function app<T>(key: string, args?: readonly unknown[], newInstance?: boolean): T
export function app(key: Key = 'app', args?: readonly unknown[], newInstance?: boolean): unknown {
  return args?.length || newInstance ? facadeRoot('app').make(key as string, args, newInstance) : facadeRoot(key)
}

export const bind: Application['bind'] = forward('app', 'bind')
export const invoke: Application['invoke'] = forward('app', 'invoke')
export const env: Env['get'] = forward('env', 'get')

/** Triggers an event, and gives the listeners' results. */
export const event: Bindings['event']['trigger'] = forward('event', 'trigger')

type ConfigHelper = ((key: `?${string}`) => boolean) &
  ((values: Readonly<Record<string, unknown>>, under?: string) => void) &
  Config['get']

/** `config('a.b', fallback)` reads, `config('?a.b')` tests, and `config({ 'a.b': 1 })` sets. */
export const config = ((...args: [key?: unknown, second?: unknown]) => {
  const [root, [key]] = [facadeRoot('config'), args]
  if (typeof key === 'object' && key !== null) return root.set(...(args as [Record<string, unknown>]))
  const tested = testedName(key)
  return tested ? root.has(tested) : root.get(...(args as [string]))
}) as ConfigHelper

/** Logs a message, by default at the level `debug`. */
export function trace(message: unknown, level: LogLevel = 'debug'): void {
  facadeRoot('log').record(message, level)
}

export const rootPath = (...parts: string[]): string => join(facadeRoot('app').paths.root, ...parts)
export const runtimePath = (...parts: string[]): string => join(facadeRoot('app').paths.runtime, ...parts)
