import { mkdir, writeFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { snakeCase } from '../snake-case.js'
import { findMigrations } from './files.js'

export interface CreateMigrationOptions {
  /** Default: `ts`. A `js` migration is written as `.mjs`, which is a module in any project. */
  language?: 'ts' | 'js'
  /** Where a TypeScript migration imports its type from. Default: `onionkit/db`. */
  importFrom?: string
}

function template(name: string, { language, importFrom = 'onionkit/db' }: CreateMigrationOptions): string {
  const table = /^create_(.+?)(?:_table)?$/.exec(name)?.[1]
  const [up, down] = table
    ? [
        `await db.schema\n    .createTable('${table}')\n    .addColumn('id', db.types.id)\n` +
          `    .addColumn('create_time', db.types.timestamp)\n    .addColumn('update_time', db.types.timestamp)\n    .execute()`,
        `await db.schema.dropTable('${table}').execute()`,
      ]
    : [
        `// await db.schema.alterTable('users').addColumn('nickname', 'varchar(50)').execute()`,
        `// await db.schema.alterTable('users').dropColumn('nickname').execute()`,
      ]
  const [head, parameter] = language === 'js' ? ['', 'db'] : [`import type { Db } from '${importFrom}'\n\n`, 'db: Db']
  return `${head}export async function up(${parameter}) {\n  ${up}\n}\n\nexport async function down(${parameter}) {\n  ${down}\n}\n`
}

/** Writes `DIR/TIMESTAMP_name.ts` and gives its path. A name such as `create_users_table` starts that table. */
export async function createMigration(
  dir: string,
  name: string,
  options: CreateMigrationOptions = {},
): Promise<string> {
  const { language = 'ts' } = options
  if (language !== 'ts' && language !== 'js') throw invalidOption('language', '"ts" or "js"', language)
  if (typeof name !== 'string' || !/^[\p{L}\p{N}][\p{L}\p{N}_ -]{0,99}$/u.test(name)) {
    throw invalidOption('name', 'up to 100 letters, digits, spaces, hyphens and underscores', name)
  }
  const slug = snakeCase(name)
  const existing = [...(await findMigrations(dir)).keys()]
  const twin = existing.find((other) => other.replace(/^\d+_/, '') === slug)
  if (twin) throw new OnionkitError('E_MIGRATION_EXISTS', `The migration ${twin} exists already. Choose another name.`)

  // Two that are made within a second must still run in the order in which they were made.
  const now = BigInt(new Date().toISOString().replace(/\D/g, '').slice(0, 14))
  const next = BigInt(/^\d+/.exec(existing.at(-1) ?? '')?.[0] ?? 0) + 1n
  const path = resolve(dir, `${next > now ? next : now}_${slug}.${language === 'js' ? 'mjs' : 'ts'}`)
  await mkdir(dir, { recursive: true })
  await writeFile(path, template(slug, options), { flag: 'wx' })
  return path
}
