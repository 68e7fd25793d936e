import { OnionkitError } from '@onionkit/core/internal'
import { Db, type DbOptions, type Row } from '@onionkit/db'
import type { Application } from '../application.js'
import { connectionSettings, databaseConfig } from './config.js'

function argumentsFor(app: Application, name?: string): [url: string, options: DbOptions] {
  const { url, options } = connectionSettings(app, name)
  const { pagination } = options
  // The binding holds the shared options already, and may have been replaced.
  const own = pagination === databaseConfig(app).shared.pagination ? undefined : pagination
  const onError = (error: Error) => app.report(error)
  return [url, { onError, ...options, pagination: { ...app.make('paginator'), ...own } }]
}

/** The default database, and the way to the named ones. None connects before its first query. */
export class Database<Schema = Record<string, Row>> extends Db<Schema> {
  readonly #app: Application
  readonly #name: string
  readonly #others = new Map<string, Db>()
  #prohibited = false
  #closed = false

  constructor(app: Application) {
    super(...argumentsFor(app))
    this.#app = app
    this.#name = databaseConfig(app).first
  }

  /** One of the config's `connections`; without a name, this one. Each has transactions of its own. */
  connection<Other = Schema>(name: string = this.#name): Db<Other> {
    return (name === this.#name ? this : (this.#others.get(name) ?? this.#open(name))) as unknown as Db<Other>
  }

  /** Makes `migrate:fresh`, `migrate:refresh`, `migrate:reset` and `db:wipe` refuse, on every connection. */
  override prohibitDestructiveCommands(prohibit = true): void {
    this.#prohibited = prohibit
    super.prohibitDestructiveCommands(prohibit)
    for (const db of this.#others.values()) db.prohibitDestructiveCommands(prohibit)
  }

  /** Closes every connection. */
  override async close(): Promise<void> {
    this.#closed = true
    const results = await Promise.allSettled([super.close(), ...[...this.#others.values()].map((db) => db.close())])
    for (const result of results) if (result.status === 'rejected') throw result.reason
  }

  #open(name: string): Db {
    if (this.#closed) throw new OnionkitError('E_DB_CLOSED', 'The database was closed, and opens no more connections.')
    const db = new Db(...argumentsFor(this.#app, name))
    db.prohibitDestructiveCommands(this.#prohibited)
    this.#others.set(name, db)
    return db
  }
}

/** The `db` binding or one of its connections. An app may have bound a plain `Db`, which has no others. */
export function databaseOf(app: Application, name?: string): Db {
  const db = app.make('db')
  if (name === undefined) return db as unknown as Db
  if (typeof db.connection === 'function') return db.connection<Record<string, Row>>(name)
  throw new OnionkitError('E_NOT_CONFIGURED', `There is no connection "${name}": the app has bound a "db" of its own.`)
}
