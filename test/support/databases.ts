import { randomUUID } from 'node:crypto'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createDb, sql } from '@onionkit/db'
import { onTestFinished } from 'vitest'
import { needsServer } from './needs.js'

const postgresUrl = await needsServer('POSTGRES_URL')
const mysqlUrl = await needsServer('MYSQL_URL')

/** A database at this URL that closes when the current test ends. */
export async function openDb(url, options = {}) {
  const db = await createDb(url, options)
  onTestFinished(() => db.close())
  return db
}

async function administer(url, statement) {
  const db = await createDb(url)
  await sql
    .raw(statement)
    .execute(db.kysely)
    .finally(() => db.close())
}

const uniqueName = () => `onionkit_test_${randomUUID().replaceAll('-', '')}`

async function sqliteFile() {
  const dir = await mkdtemp(join(tmpdir(), 'onionkit-db-'))
  onTestFinished(() => rm(dir, { recursive: true, force: true }))
  return `sqlite:${join(dir, 'test.sqlite')}`
}

async function postgresSchema() {
  const name = uniqueName()
  await administer(postgresUrl, `create schema ${name}`)
  onTestFinished(() => administer(postgresUrl, `drop schema ${name} cascade`))
  const url = new URL(postgresUrl)
  url.searchParams.set('options', `-c search_path=${name}`)
  url.searchParams.set('application_name', name)
  return url.href
}

async function mysqlDatabase() {
  const name = uniqueName()
  await administer(mysqlUrl, `create database ${name} character set utf8mb4`)
  onTestFinished(() => administer(mysqlUrl, `drop database ${name}`))
  const url = new URL(mysqlUrl)
  url.pathname = name
  return url.href
}

const database = (name, dialect, url) => ({ name, dialect, url, open: async (options) => openDb(await url(), options) })

/**
 * The databases that every SQL test runs on: `describe.each(databases)('$name', (database) => …)`.
 * A server whose URL is not in POSTGRES_URL or MYSQL_URL is left out, aloud.
 *
 * `await database.url()` makes an empty file, schema or database, which is dropped when the current test ends; give
 * the URL to `openDb` or to other processes. `await database.open(options)` does both steps.
 */
export const databases = [
  database('SQLite', 'sqlite', sqliteFile),
  ...(postgresUrl ? [database('PostgreSQL', 'postgres', postgresSchema)] : []),
  ...(mysqlUrl ? [database('MySQL', 'mysql', mysqlDatabase)] : []),
]

/** For tests that need only one connection to it. */
export const sqliteInMemory = database('SQLite in memory', 'sqlite', async () => 'sqlite::memory:')
