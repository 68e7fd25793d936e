import { checkCount, checkOptionNames, PEEK } from '@onionkit/core/internal'
import { type Entry, MemoryEntries } from './memory-entries.js'
import { PurgeLog } from './purge-log.js'
import type { SetOptions, Store } from './store.js'
import { checkName, checkWrite, pack, tagList, unpack } from './values.js'

export interface MemoryStoreOptions {
  /** The bytes that keys, values and their bookkeeping may take. Past it, the least recently used go. Default: 64 MB. */
  maxBytes?: number
}

/** A store in this process's memory. */
export function memoryStore(options: MemoryStoreOptions = {}): Store {
  checkOptionNames('memoryStore()', options, ['maxBytes'])
  const { maxBytes = 64 * 1024 * 1024 } = options
  const entries = new MemoryEntries(checkCount('maxBytes', maxBytes))
  const purges = new PurgeLog()

  function write(key: string, value: unknown, { ttl, tags, disposable }: SetOptions, previous?: Entry) {
    entries.set(key, {
      value: pack(key, value),
      expires: ttl === undefined ? (previous?.expires ?? Infinity) : Date.now() + ttl * 1000,
      tags: tags === undefined ? (previous?.tags ?? []) : [...tagList(tags)],
      disposable: disposable ?? previous?.disposable ?? false,
    })
  }

  function find(key: string) {
    checkName('key', key)
    return entries.get(key)
  }

  const get = async <T>(key: string) => unpack<T>(find(key)?.value)
  Object.assign(get, { [PEEK]: (key: string) => entries.get(key)?.value })

  return {
    get,
    async set(key, value, options = {}) {
      checkWrite(key, options)
      if (options.since !== undefined && purges.purgedSince(options.since, tagList(options.tags))) return
      write(key, value, options)
    },
    async add(key, value, options = {}) {
      checkWrite(key, options)
      if (entries.get(key)) return false
      write(key, value, options)
      return true
    },
    async update(key, change, options = {}) {
      checkWrite(key, options)
      const previous = entries.get(key)
      const next = change(unpack(previous?.value))
      if (next === undefined) entries.delete(key)
      else write(key, next, options, previous)
      return next
    },
    async delete(key) {
      const found = find(key) !== undefined
      entries.delete(key)
      return found
    },
    async purge(tag) {
      checkName('tag', tag)
      purges.record(tag)
      entries.purge(tag)
    },
    checkpoint: async () => purges.checkpoint(),
  }
}
