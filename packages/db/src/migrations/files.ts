import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { OnionkitError } from '@onionkit/core/internal'
import type { Db } from '../db.js'

/** What a migration file exports, by name or as its default. */
export interface Migration {
  up(db: Db): unknown
  down?(db: Db): unknown
  /** `false` runs it outside a transaction, as `CREATE INDEX CONCURRENTLY` needs. MySQL always does. Default: true. */
  transaction?: boolean
}

export type Loader = (path: string) => unknown

/** A migration's name has no extension, so that a TypeScript file and its build are the same migration. */
const MIGRATION_FILE = /^(\d.*?)(?<!\.d|\.test|\.spec)\.[cm]?[jt]s$/
const order = new Intl.Collator('en', { numeric: true })

export const invalidMigration = (message: string, cause?: unknown) =>
  new OnionkitError('E_INVALID_MIGRATION', message, { cause })

/** Paths by name, in the order in which they run. A folder that does not exist holds none. */
export async function findMigrations(dir: string): Promise<Map<string, string>> {
  const files = await readdir(dir).catch((error) => (error.code === 'ENOENT' ? [] : Promise.reject(error)))
  const found = new Map<string, string>()
  for (const file of files) {
    const name = MIGRATION_FILE.exec(file)?.[1]
    if (!name && /^[^._].*(?<!\.d|\.test|\.spec)\.[cm]?[jt]s$/.test(file)) {
      throw invalidMigration(
        `${join(dir, file)} has no place in the order. Start its name with a number, or with "_" if it is no migration.`,
      )
    }
    if (!name) continue
    if (found.has(name)) throw invalidMigration(`Two files in ${dir} are the migration "${name}". Remove one.`)
    found.set(name, join(dir, file))
  }
  return new Map([...found].sort(([a], [b]) => order.compare(a, b)))
}

export const importFile: Loader = (path) => import(pathToFileURL(path).href)

export async function loadMigration(path: string, load: Loader): Promise<Migration> {
  let exported: { default?: unknown } | undefined
  try {
    exported = (await load(path)) as typeof exported
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    const hint =
      code === 'ERR_UNKNOWN_FILE_EXTENSION' ? ' This Node needs a loader for TypeScript: node --import tsx.' : ''
    throw invalidMigration(`Cannot load ${path}: ${message}.${hint}`, cause)
  }
  // A default export that was compiled to CommonJS is one level further down.
  const candidates = [exported, exported?.default, Object(exported?.default).default] as (Migration | undefined)[]
  const migration = candidates.find((candidate) => typeof candidate?.up === 'function')
  if (!migration) throw invalidMigration(`${path} must export a function named "up".`)
  return migration
}
