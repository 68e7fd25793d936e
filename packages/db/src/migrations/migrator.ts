import { resolve } from 'node:path'
import { checkCount, checkOptionNames, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { type Db, INTERNALS } from '../db.js'
import { findMigrations, importFile, invalidMigration, type Loader, loadMigration, type Migration } from './files.js'
import { sqliteSchemaChange } from './foreign-keys.js'
import { dropEverything } from './wipe.js'

export interface MigratorOptions {
  /** The folder of migration files. */
  dir: string
  /** Records what has run. Default: `onionkit_migrations`. */
  table?: string
  /** Gives the exports of the file at an absolute path. Default: `import()`. */
  load?: Loader
  /** Called after each migration, so that those before a failure can be shown too. */
  onStep?: (name: string, direction: 'up' | 'down') => void
}

export interface MigrationStatus {
  name: string
  /** `missing` has run, and its file is gone. */
  state: 'ran' | 'pending' | 'missing'
  batch?: number
}

export interface RollbackOptions {
  /** Undo this batch. Default: the last. */
  batch?: number
  /** Undo this many migrations instead, whatever their batches. */
  step?: number
}

type Entry = { name: string; batch: number }
type Step = { name: string; migration: Migration }

/** Runs migrations. Each call holds a lock, so of several processes one works while the others wait. */
export class Migrator<Schema = unknown> {
  readonly #db: Db
  readonly #options: Required<MigratorOptions>

  constructor(db: Db<Schema>, options: MigratorOptions) {
    checkOptionNames('Migrator', options ?? {}, ['dir', 'table', 'load', 'onStep'])
    if (typeof options?.dir !== 'string' || !options.dir)
      throw invalidOption('dir', 'the path of a folder', options?.dir)
    const { dir, table = 'onionkit_migrations', load = importFile, onStep = () => {} } = options
    this.#db = db as unknown as Db
    this.#options = { dir: resolve(dir), table, load, onStep }
  }

  /** Runs the pending migrations as one batch, and gives their names. */
  run(): Promise<string[]> {
    return this.#locked(async () => this.#up(await this.#pending(await this.#history())))
  }

  /** Changes nothing in the database. */
  async status(): Promise<MigrationStatus[]> {
    const files = await findMigrations(this.#options.dir)
    const history = await this.#history()
    const ran = history.map((entry) => ({ ...entry, state: files.has(entry.name) ? 'ran' : 'missing' }) as const)
    const pending = [...files.keys()].filter((name) => !history.some((entry) => entry.name === name))
    return [...ran, ...pending.map((name) => ({ name, state: 'pending' }) as const)]
  }

  /** Undoes the last batch, newest first, and gives the names. */
  async rollback(options: RollbackOptions = {}): Promise<string[]> {
    checkOptionNames('rollback()', options, ['batch', 'step'])
    const { batch, step } = options
    return this.#locked(async () => {
      const history = await this.#history()
      if (step !== undefined && batch !== undefined) throw invalidOption('step', 'left out when "batch" is given', step)
      if (step !== undefined) return this.#down(history.slice(-checkCount('step', step)))
      const wanted = batch === undefined ? history.at(-1)?.batch : checkCount('batch', batch)
      return this.#down(history.filter((entry) => entry.batch === wanted))
    })
  }

  /** Undoes every migration. */
  reset(): Promise<string[]> {
    return this.#destructive('reset', async () => this.#down(await this.#history()))
  }

  /** Undoes every migration, runs them all, and gives the names of those it ran. */
  refresh(): Promise<string[]> {
    return this.#startOver('refresh', async () => this.#down(await this.#history()))
  }

  /** Wipes the database, runs every migration, and gives their names. */
  fresh(): Promise<string[]> {
    return this.#startOver('fresh', () => dropEverything(this.#db))
  }

  /** Drops every table and view, and gives their names. */
  wipe(): Promise<string[]> {
    return this.#destructive('wipe', () => dropEverything(this.#db))
  }

  async #locked<T>(work: () => Promise<T>): Promise<T> {
    if (!this.#db.inTransaction) return this.#db[INTERNALS].exclusively(work)
    throw new OnionkitError('E_TRANSACTION_OPEN', 'Migrations open their own transactions. Run them outside one.')
  }

  async #destructive<T>(command: string, work: () => Promise<T>): Promise<T> {
    if (!this.#db[INTERNALS].prohibited) return this.#locked(work)
    const message = `"${command}" would destroy data, and prohibitDestructiveCommands() forbids that for this database.`
    throw new OnionkitError('E_DESTRUCTIVE_PROHIBITED', message)
  }

  /** Loads every file first, so that a broken one is found while the data is still there. */
  #startOver(command: string, clear: () => Promise<unknown>): Promise<string[]> {
    return this.#destructive(command, async () => {
      const steps = await this.#pending([])
      await clear()
      return this.#up(steps)
    })
  }

  /** In the order in which they ran. */
  async #history(): Promise<Entry[]> {
    try {
      return await this.#db.table<Entry>(this.#options.table).select('name', 'batch').orderBy('id').get()
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException
      if (code === '42P01' || code === 'ER_NO_SUCH_TABLE' || message.startsWith('no such table')) return []
      throw error
    }
  }

  async #pending(history: Entry[]): Promise<Step[]> {
    const files = await findMigrations(this.#options.dir)
    for (const { name } of history) files.delete(name)
    const steps: Step[] = []
    for (const [name, path] of files) steps.push({ name, migration: await loadMigration(path, this.#options.load) })
    return steps
  }

  async #up(steps: Step[]): Promise<string[]> {
    if (steps.length === 0) return []
    const log = this.#db.table<Entry>(this.#options.table)
    await this.#db.schema
      .createTable(this.#options.table)
      .ifNotExists()
      .addColumn('id', this.#db.types.id)
      .addColumn('name', 'varchar(255)', (column) => column.notNull())
      .addColumn('batch', 'integer', (column) => column.notNull())
      .execute()
    const batch = ((await log.max('batch')) ?? 0) + 1
    for (const step of steps) await this.#apply(step, 'up', () => log.insert({ name: step.name, batch }))
    return steps.map(({ name }) => name)
  }

  async #down(entries: Entry[]): Promise<string[]> {
    const { dir, table, load } = this.#options
    const files = await findMigrations(dir)
    const steps: Step[] = []
    for (const { name } of entries.toReversed()) {
      const path = files.get(name)
      if (!path) throw invalidMigration(`Nothing was undone: the file of the migration "${name}" is not in ${dir}.`)
      const migration = await loadMigration(path, load)
      if (!migration.down) throw invalidMigration(`Nothing was undone: ${path} exports no function named "down".`)
      steps.push({ name, migration })
    }
    for (const step of steps)
      await this.#apply(step, 'down', () => this.#db.table(table).where('name', step.name).delete())
    return steps.map(({ name }) => name)
  }

  async #apply({ name, migration }: Step, direction: 'up' | 'down', record: () => Promise<unknown>): Promise<void> {
    const db = this.#db
    const atomic = migration.transaction !== false && db.dialect !== 'mysql'
    const work = async () => {
      await migration[direction]?.(db)
      await record()
    }
    try {
      await (!atomic ? work() : db.dialect === 'sqlite' ? sqliteSchemaChange(db, work) : db.transaction(work))
    } catch (cause) {
      const outcome = atomic ? 'was rolled back' : 'keeps the changes it had made'
      const message = `${direction}() of the migration "${name}" failed, and ${outcome}: ${Object(cause).message ?? cause}`
      throw new OnionkitError('E_MIGRATION_FAILED', message, { cause })
    }
    this.#options.onStep(name, direction)
  }
}
