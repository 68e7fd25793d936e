import { OnionkitError } from '@onionkit/core/internal'
import type { Settings } from '../options.js'
import type { Address } from './address.js'
import type { Connection, Dialect, Engine } from './engine.js'
import { mysqlEngine } from './mysql.js'
import { postgresEngine } from './postgres.js'
import { sqliteEngine } from './sqlite.js'
import { Turns } from './turns.js'

const ENGINES = { sqlite: sqliteEngine, postgres: postgresEngine, mysql: mysqlEngine }

/** Opens the engine on first use, and gives the three drivers one way of waiting, failing and closing. */
export class Pool {
  readonly dialect: Dialect
  readonly settings: Settings
  readonly #address: Address
  readonly #size: number
  readonly #turns: Turns
  readonly #lent = new Set<Connection>()
  #engine: Promise<Engine> | undefined
  #closing: Promise<void> | undefined

  constructor(address: Address, settings: Settings) {
    this.dialect = address.dialect
    this.settings = settings
    this.#address = address
    this.#size = address.dialect === 'sqlite' ? 1 : settings.poolSize
    this.#turns = new Turns(this.#size, settings.waitMs)
  }

  engine(): Promise<Engine> {
    this.#engine ??= ENGINES[this.dialect](this.#address.target, this.settings).catch((error) => {
      this.#engine = undefined
      throw error
    })
    return this.#engine
  }

  async acquire(): Promise<Connection> {
    if (this.#closing) throw new OnionkitError('E_DB_CLOSED', 'The database was closed, and takes no more queries.')
    await this.#turns.take()
    try {
      const connection = await (await this.engine()).connect()
      this.#lent.add(connection)
      return connection
    } catch (cause) {
      this.#turns.give()
      if (cause instanceof OnionkitError) throw cause
      const { message, code } = cause as NodeJS.ErrnoException
      throw new OnionkitError('E_DB_UNAVAILABLE', `Cannot open ${this.#address.shown}: ${message || code}`, { cause })
    }
  }

  release(connection: Connection, discard: boolean): void {
    if (!this.#lent.delete(connection)) return
    try {
      connection.release(discard)
    } finally {
      this.#turns.give()
    }
  }

  /** Lets the work that has been asked for finish, within the wait timeout. */
  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(Array.from({ length: this.#size }, () => this.#turns.take())).then(
      async () => {
        for (const connection of this.#lent) this.release(connection, true)
        await (await this.#engine)?.close()
      },
    )
    return this.#closing
  }
}
