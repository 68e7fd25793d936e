import { join, resolve } from 'node:path'
import { isPlainObject } from '@onionkit/core/internal'
import type { DbOptions, ModelSettings } from '@onionkit/db'
import type { Application } from '../application.js'
import { checkNames, named, pathFrom } from '../checks.js'

export interface ConnectionConfig extends DbOptions {
  /** As for `createDb`. A SQLite path starts at the root. Default: DATABASE_URL, else `runtime/database.sqlite`. */
  url?: string | undefined
  /** The folder of its migrations, from the root. Default: `database/migrations`. */
  migrations?: string | URL
}

/** Named connections take the options here, except `url`, unless they have their own. */
export interface DatabaseConfig extends ConnectionConfig, Omit<ModelSettings, 'db' | 'dispatch'> {
  /** The connection that is used without `connection(name)`. Default: the first of `connections`, unless `url` is set. */
  default?: string
  connections?: Readonly<Record<string, string | ConnectionConfig>>
}

const CONNECTION = [
  'url',
  'migrations',
  'poolSize',
  'waitTimeout',
  'idleTransactionTimeout',
  'pagination',
  'onError',
] as const
const MODEL = ['timestamps', 'createTime', 'updateTime', 'dateFormat', 'timeZone'] as const

/** The config `database`, in its parts. */
export function databaseConfig({ config }: Application) {
  const given = checkNames('database', config.get('database') ?? {}, [
    'default',
    'connections',
    ...CONNECTION,
    ...MODEL,
  ])
  const { default: chosen, connections = {}, url, ...rest } = given
  const { timestamps, createTime, updateTime, dateFormat, timeZone, ...shared } = rest
  const hasOwn = url !== undefined || Object.keys(connections).length === 0
  const entries: NonNullable<DatabaseConfig['connections']> = hasOwn
    ? { default: { url }, ...connections }
    : connections
  return {
    entries,
    shared,
    first: chosen ?? (Object.keys(entries)[0] as string),
    model: { timestamps, createTime, updateTime, dateFormat, timeZone },
  }
}

const ownSettings = (name: string, entry: string | ConnectionConfig): ConnectionConfig =>
  checkNames(`database.connections.${name}`, typeof entry === 'string' ? { url: entry } : entry, CONNECTION)

/** Refuses a misspelt key, also in a connection. It opens nothing. */
export function checkDatabaseConfig(app: Application): void {
  for (const [name, entry] of Object.entries(databaseConfig(app).entries)) {
    // One whose variable is unset fails only if it is used.
    if (isPlainObject(entry)) ownSettings(name, entry)
  }
}

/** Only the connection that the config does not list has a default. A listed one whose variable is unset must fail. */
function usualUrl({ env, paths }: Application): string {
  return env.get('DATABASE_URL', '') || `sqlite:${join(paths.runtime, 'database.sqlite')}`
}

function fromRoot(url: string, root: string): string {
  const path = /^sqlite:(?:\/\/)?(.*)$/is.exec(String(url).trim())?.[1]
  return path && path !== ':memory:' ? `sqlite:${resolve(root, path)}` : url
}

/** What it takes to open and migrate a connection; without a name, the default one. */
export function connectionSettings(app: Application, given?: string) {
  const { entries, shared, first } = databaseConfig(app)
  const name = given ?? first
  const own = ownSettings(name, named(entries, name, 'database.connections'))
  const { url, migrations = 'database/migrations', ...options } = { ...shared, ...own }
  const isListed = Object.hasOwn(app.config.get('database.connections', {}), name)
  return {
    name,
    url: fromRoot(url ?? (isListed ? '' : usualUrl(app)), app.paths.root),
    dir: pathFrom(app.paths.root, 'database.migrations', migrations),
    options,
  }
}
