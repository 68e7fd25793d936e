import type { CacheLifetime, Caches, Cookies } from '@onionkit/app'
import type { Bindings } from '@onionkit/container'
import { facadeRoot } from '@onionkit/facade'
import { testedName } from './forward.js'

// As in ThinkPHP: a name alone reads, `'?name'` tests, a value writes, and `null` deletes.

type Tags = string | readonly string[]

export function cache(): Caches
export function cache(key: `?${string}`): Promise<boolean>
export function cache<T = unknown>(key: string): Promise<T | undefined>
export function cache(key: string, value: null): Promise<boolean>
export function cache(key: string, value: unknown, lifetime?: CacheLifetime | null, tags?: Tags): Promise<void>
export function cache(key?: string, value?: unknown, lifetime?: CacheLifetime | null, tags?: Tags): unknown {
  const root = facadeRoot('cache')
  const tested = testedName(key)
  if (key === undefined) return root
  if (value === undefined) return tested ? root.has(tested) : root.get(key)
  if (value === null) return root.delete(key)
  const target = tags === undefined ? root : root.tag(tags)
  return lifetime == null ? target.set(key, value) : target.set(key, value, lifetime)
}

/** `session(null)` clears, and a map writes several keys. */
export function session(): Bindings['session']
export function session(key: `?${string}`): boolean
export function session<T = unknown>(key: string): T | undefined
export function session(key: string, value: unknown): void
export function session(values: Readonly<Record<string, unknown>> | null): void
export function session(key?: string | Readonly<Record<string, unknown>> | null, value?: unknown): unknown {
  const root = facadeRoot('session')
  const tested = testedName(key)
  if (key === undefined) return root
  if (typeof key === 'object') return key === null ? root.clear() : root.set(key)
  if (value === undefined) return tested ? root.has(tested) : root.get(key)
  return value === null ? root.delete(key) : root.set(key, value)
}

export function cookie(): Cookies
export function cookie(name: `?${string}`): boolean
export function cookie(name: string): string | undefined
export function cookie(...args: Parameters<Cookies['set']>): void
export function cookie(...args: Partial<Parameters<Cookies['set']>>): unknown {
  const [root, [name, value]] = [facadeRoot('cookie'), args]
  const tested = testedName(name)
  if (name === undefined) return root
  if (value === undefined) return tested ? root.has(tested) : root.get(name)
  return value === null && args.length === 2 ? root.delete(name) : root.set(...(args as Parameters<Cookies['set']>))
}
