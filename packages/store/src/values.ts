import { checkOptionNames, checkSeconds, invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { SetOptions } from './store.js'

/** A value at rest: JSON text, or bytes. */
export type Packed = string | Buffer

export function pack(key: string, value: unknown): Packed {
  if (value instanceof Uint8Array) {
    // Not from Node's pool, where a small entry would keep a whole slab alive.
    const copy = Buffer.allocUnsafeSlow(value.length)
    copy.set(value)
    return copy
  }
  if (value instanceof Promise) throw unstorable(key, 'it is a promise, and the callback of update cannot be async')
  let text: string | undefined
  try {
    text = JSON.stringify(value)
  } catch (cause) {
    throw unstorable(key, (cause as Error).message, cause)
  }
  if (text === undefined) throw unstorable(key, `JSON has no form for ${typeof value}`)
  return text
}

export function unpack<T>(packed: Packed | undefined): T | undefined {
  if (packed === undefined) return undefined
  return typeof packed === 'string' ? JSON.parse(packed) : (Buffer.from(packed) as T)
}

function unstorable(key: string, reason: string, cause?: unknown) {
  return new OnionkitError('E_STORE_VALUE', `The value for "${key}" cannot be stored: ${reason}.`, { cause })
}

export function checkName(what: 'key' | 'tag', name: string): void {
  if (typeof name !== 'string') throw invalidOption(what, 'a string', name)
}

export const tagList = (tags: SetOptions['tags'] = []) => (typeof tags === 'string' ? [tags] : tags)

export function checkWrite(key: string, options: SetOptions): void {
  checkOptionNames('A write', options, ['ttl', 'tags', 'disposable', 'since'])
  const { ttl, tags } = options
  checkName('key', key)
  if (ttl !== undefined) checkSeconds('ttl', ttl)
  if (tags === undefined || typeof tags === 'string') return
  if (!Array.isArray(tags)) throw invalidOption('tags', 'a string or a list of strings', tags)
  for (const tag of tags) checkName('tag', tag)
}
