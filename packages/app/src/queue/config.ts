import { invalidOption, isPlainObject } from '@onionkit/core/internal'
import { type DriverOptions, type QueueDriver, type QueueOptions, syncDriver } from '@onionkit/queue'
import { type DatabaseDriverOptions, databaseDriver } from '@onionkit/queue/database'
import { type RedisDriverOptions, redisDriver } from '@onionkit/queue/redis'
import type { Application } from '../application.js'
import { checkNames } from '../checks.js'
import { databaseOf } from '../database/database.js'

/** `type` may be left out where it is the connection's name. */
type Described =
  | ({ type?: 'sync' } & DriverOptions)
  | ({
      type?: 'database'
      /** One of the database's connections. Default: its default one. */
      connection?: string
    } & DatabaseDriverOptions)
  | ({ type?: 'redis' } & RedisDriverOptions)

type Entry = Described | QueueDriver | (() => QueueDriver)

export interface QueueConfig extends Pick<QueueOptions, 'queue' | 'jobs' | 'maxPayload'> {
  /** The connection that is used without `connection(name)`. Default: `sync`. */
  default?: string
  /** By name. `sync`, `database` and `redis` are there already, with their drivers' defaults. */
  connections?: Readonly<Record<string, Entry>>
}

const USUAL = { sync: {}, database: {}, redis: {} }

export const connectionOption = { type: 'string', description: 'One of the connections in the config "queue"' }

const isDescribed = (entry: Entry): entry is Described => isPlainObject(entry) && !('claim' in entry)

function driverFor(app: Application, name: string, entry: Entry): QueueDriver {
  if (!isDescribed(entry)) return typeof entry === 'function' ? entry() : entry
  const { type = name, ...options } = entry
  if (type === 'sync') return syncDriver(options)
  if (type === 'redis') return redisDriver(options)
  if (type !== 'database') throw invalidOption(`queue.connections.${name}.type`, 'sync, database or redis', entry.type)
  const { connection, ...rest } = options as { connection?: string }
  return databaseDriver(databaseOf(app, connection), rest)
}

/** The config `queue`, in its parts. It makes no driver. */
export function queueConfig(app: Application) {
  const known = ['default', 'connections', 'queue', 'jobs', 'maxPayload'] as const
  const config = checkNames('queue', app.config.get('queue') ?? {}, known)
  const { default: first = 'sync', connections = {}, jobs = [], ...shared } = config
  if (!isPlainObject(connections))
    throw invalidOption('queue.connections', 'an object of connections by name', connections)
  const entries = new Map<string, Entry>(Object.entries({ ...USUAL, ...connections }))
  return {
    first,
    jobs,
    shared,
    /** The default connection, and those that the config lists. */
    inUse: [...new Set([first, ...Object.keys(connections)])],
    drivers: Object.fromEntries([...entries].map(([name, entry]) => [name, () => driverFor(app, name, entry)])),
    isSync(name: string): boolean {
      const entry = entries.get(name)
      return entry !== undefined && isDescribed(entry) && (entry.type ?? name) === 'sync'
    },
  }
}
