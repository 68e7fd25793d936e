import { checkOptionNames, checkSeconds, invalidOption } from '@onionkit/core/internal'
import type { Store, UpdateOptions } from '../store.js'
import { checkName, checkWrite, pack } from '../values.js'
import { Commands } from './commands.js'
import { Connection, type RedisClient } from './connection.js'
import { readRecord } from './record.js'
import { Updater } from './updater.js'

export interface RedisStoreOptions {
  /** Goes before every key. On a cluster, give it a hash tag: `{app}:`. Default: `onionkit:`. */
  prefix?: string
  /** Seconds to wait for Redis, on each call. Default: 1. */
  timeout?: number
}

/** A store on Redis, shared by every process that uses the same prefix. The client stays yours to close. */
export function redisStore(client: RedisClient, options: RedisStoreOptions = {}): Store {
  checkOptionNames('redisStore()', options, ['prefix', 'timeout'])
  const { prefix = 'onionkit:', timeout = 1 } = options
  if (typeof client?.callBuffer !== 'function') {
    // Only the type is shown, since a URL given by mistake may hold a password.
    throw invalidOption('client', 'an ioredis client (npm install ioredis)', typeof client)
  }
  if (typeof prefix !== 'string') throw invalidOption('prefix', 'a string', prefix)
  const commands = new Commands(new Connection(client, checkSeconds('timeout', timeout)), prefix)
  const updater = new Updater(commands)

  return {
    async get<T>(key: string) {
      checkName('key', key)
      return readRecord<T>(await commands.read(key))
    },
    async set(key, value, options = {}) {
      checkWrite(key, options)
      await commands.write('set', key, pack(key, value), options)
    },
    async add(key, value, options = {}) {
      checkWrite(key, options)
      return commands.write('add', key, pack(key, value), options)
    },
    async update<T>(key: string, change: (current: T | undefined) => T | undefined, options: UpdateOptions = {}) {
      checkWrite(key, options)
      return (await updater.update(key, change as (current: unknown) => unknown, options)) as T | undefined
    },
    async delete(key) {
      checkName('key', key)
      return commands.delete(key)
    },
    async purge(tag) {
      checkName('tag', tag)
      await commands.purge(tag)
    },
    checkpoint: () => commands.checkpoint(),
  }
}
