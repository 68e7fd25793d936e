import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createApp } from '@onionkit/app'
import { Db, Model } from '@onionkit/db'
import { runInScope } from '@onionkit/facade'
import { DB, Event } from '@onionkit/facades'
import { describe, expect, onTestFinished, test } from 'vitest'
import { appWith, latch, project } from '../../packages/app/src/fixtures/support.js'
import { databases, openDb } from '../support/databases.js'
import { hosts } from '../support/hosts.js'

const MEMORY = 'sqlite::memory:'

class Book extends Model {
  static table = 'books'
  static fillable = ['title']
}

const createBooks = (db = DB) =>
  db.schema
    .createTable('books')
    .addColumn('id', db.types.id)
    .addColumn('title', 'text')
    .addColumn('create_time', db.types.timestamp)
    .addColumn('update_time', db.types.timestamp)
    .execute()

const titles = (db = DB) => db.table('books').orderBy('id').pluck('title')
const inApp = (app, work) => runInScope(app.createScope(), work)

test('with no config, the first query makes a SQLite file, and closing the app closes it', async () => {
  const app = await appWith({ env: { DATABASE_URL: '' } })
  const db = app.make(Db)
  expect([db === app.make('db'), readdirSync(app.paths.root)]).toEqual([true, []])
  await createBooks()
  expect(existsSync(join(app.paths.runtime, 'database.sqlite'))).toBe(true)
  await app.close()
  await expect(titles(db)).rejects.toMatchObject({ code: 'E_DB_CLOSED' })
  expect(() => db.connection('other')).toThrow('closed')
})

test('DATABASE_URL is the default, and a SQLite path starts at the root', async () => {
  const app = await appWith({ env: { DATABASE_URL: ' sqlite:数据/my shop.sqlite\n' } })
  await createBooks()
  expect(existsSync(join(app.paths.root, '数据/my shop.sqlite'))).toBe(true)
})

test('named connections are separate, are kept, and close with the app', async () => {
  const connections = { logs: { url: MEMORY, pagination: { pageName: 'p' } }, main: MEMORY }
  const app = await appWith({ config: { database: { default: 'main', connections, pagination: { perPage: 1 } } } })
  const logs = DB.connection('logs')
  await Promise.all([createBooks(), createBooks(logs)])
  await logs.table('books').insert([{ title: 'a' }, { title: 'b' }])
  expect([await titles(), await titles(DB.connection('logs'))]).toEqual([[], ['a', 'b']])
  expect((await logs.table('books').paginate()).toJSON().nextUrl).toBe('?p=2')
  expect(DB.connection('main')).toBe(app.make('db'))
  await app.close()
  await expect(titles(logs)).rejects.toMatchObject({ code: 'E_DB_CLOSED' })
})

test.each([
  [{ default: 'mian', connections: { main: MEMORY } }, 'There is no "mian" in the config "database.connections"'],
  [{ connections: { main: { url: undefined } } }, 'The database URL is missing'],
  [{ connections: { main: undefined } }, '"database.connections.main" must be an object'],
  [{ url: '' }, 'The database URL is missing'],
])('the config %j is refused at first use', async (database, message) => {
  await appWith({ config: { database } })
  expect(() => DB.table('books')).toThrow(message)
})

describe.each(databases)('$name', (database) => {
  const start = async (more = {}) => appWith({ config: { database: { url: await database.url(), ...more } } })

  test('transactions through the facade commit and roll back, with a callback and by hand', async () => {
    await start()
    await createBooks()
    await DB.transaction(() => Book.create({ title: 'kept' }))
    const failing = DB.transaction(() => Book.create({ title: 'lost' }).then(() => Promise.reject(new Error('No'))))
    await expect(failing).rejects.toThrow('No')
    await DB.beginTransaction()
    await DB.table('books').insert({ title: 'lost by hand' })
    await DB.rollback()
    await DB.beginTransaction()
    await DB.table('books').insert({ title: 'kept by hand' })
    await DB.commit()
    expect(await titles()).toEqual(['kept', 'kept by hand'])
  })

  test("one request's rollback leaves another's write alone", async () => {
    const app = await start()
    await createBooks()
    const [begun, other] = [latch(), latch()]
    const site = await hosts[0].serve({
      use: [app.middleware()],
      async handler(ctx) {
        if (ctx.path === '/undone') {
          await DB.beginTransaction()
          await Book.create({ title: 'undone' })
          begun.open()
          await other.opened
          await DB.rollback()
        } else await Promise.all([Book.create({ title: 'other' }), other.open()])
        ctx.body = 'done'
      },
    })
    await Promise.all([site.request('/undone'), begun.opened.then(() => site.request('/other'))])
    expect(await titles()).toEqual(['other'])
  })

  /** With one connection and no timeout to speak of, a later query hangs unless the app has rolled back. */
  async function startForgetful() {
    const codes = []
    const app = await start({ poolSize: 1, idleTransactionTimeout: 3600, onError: ({ code }) => codes.push(code) })
    await createBooks()
    async function forget() {
      await DB.beginTransaction()
      await Book.create({ title: 'lost' })
      throw new Error('No')
    }
    return { app, codes, forget }
  }

  test.each(hosts)('a transaction that a failed request on $name leaves open is rolled back', async (host) => {
    const { app, codes, forget } = await startForgetful()
    const site = await host.serve({ use: [app.middleware()], handler: forget })
    expect((await site.request('/')).status).toBe(500)
    expect([await titles(), codes]).toEqual([[], ['E_TRANSACTION_OPEN']])
  })

  test('a transaction that a failed command leaves open is rolled back', async () => {
    const { app, codes, forget } = await startForgetful()
    app.make('console').add({ signature: 'forget', handle: forget })
    await expect(app.make('console').call('forget')).rejects.toThrow('No')
    expect([await titles(), codes]).toEqual([[], ['E_TRANSACTION_OPEN']])
  })

  test('the migration commands, in a row', async () => {
    const app = await start()
    const call = async (...words) => (await app.make('console').call(words[0], words.slice(1))).output
    const short = async (...words) => (await call(...words)).replace(/\d{14}_create_|_table/g, '')
    expect(await call('migrate:status')).toBe('There are no migrations.\n')
    expect(await call('make:migration', 'create_books_table')).toMatch(
      /^Created database.migrations.\d+_create_books_table.mjs/,
    )
    expect(await short('migrate')).toBe('Migrated books\n')
    await call('make:migration', 'CreateUsersTable')
    expect(await short('migrate:status')).toBe(
      'Status   Batch  Migration\nran      1      books\npending         users\n',
    )
    expect(await short('migrate', '--force')).toBe('Migrated users\n')
    expect(await call('migrate')).toBe('Nothing to migrate.\n')
    expect(await short('migrate:rollback')).toBe('Rolled back users\n')
    expect(await short('migrate:refresh')).toBe('Rolled back books\nMigrated books\nMigrated users\n')
    expect(await short('migrate:rollback', '--step', '1')).toBe('Rolled back users\n')
    await DB.table('books').insert({ id: 1 })
    expect(await short('migrate:fresh')).toBe('Migrated books\nMigrated users\n')
    expect(await DB.table('books').count()).toBe(0)
    expect(await short('migrate:reset')).toBe('Rolled back users\nRolled back books\n')
    expect(await call('migrate:rollback')).toBe('Nothing to roll back.\n')
    expect(await call('db:wipe')).toBe('Dropped onionkit_migrations\n')
    expect(await call('db:wipe')).toBe('Nothing to drop.\n')
  })
})

test.each(['migrate:fresh', 'migrate:refresh', 'migrate:reset', 'db:wipe'])(
  'prohibitDestructiveCommands blocks %s on every connection, forced or not',
  async (name) => {
    const connections = { main: MEMORY, opened: MEMORY, later: MEMORY }
    const commands = (await appWith({ config: { database: { connections } } })).make('console')
    await Promise.all([createBooks(), createBooks(DB.connection('opened'))])
    DB.prohibitDestructiveCommands()
    for (const words of [[], ['--force'], ['--connection', 'opened'], ['--connection', 'later']]) {
      await expect(commands.call(name, words)).rejects.toMatchObject({ code: 'E_DESTRUCTIVE_PROHIBITED' })
    }
    expect([await titles(), (await commands.call('migrate:rollback')).code]).toEqual([[], 0])
    DB.prohibitDestructiveCommands(false)
    expect((await commands.call(name, ['--connection', 'opened'])).code).toBe(0)
  },
)

test('a migration is TypeScript beside a tsconfig.json, and a connection may have its own folder', async () => {
  const connections = { main: MEMORY, logs: { url: MEMORY, migrations: 'logs' } }
  const app = await appWith({ config: { database: { connections } } }, { 'tsconfig.json': {} })
  const commands = app.make('console')
  const { output } = await commands.call('make:migration', ['create_visits', '--connection', 'logs'])
  expect(readFileSync(join(app.paths.root, output.slice('Created '.length, -1)), 'utf8')).toContain('db: Db')
  expect((await commands.call('migrate')).output).toBe('Nothing to migrate.\n')
  writeFileSync(
    join(app.paths.root, 'logs/99999999999999_bad.mjs'),
    "export const up = () => { throw new Error('No') }",
  )
  const lines = []
  const running = commands.call('migrate', { connection: 'logs' }, { write: (text) => lines.push(text) })
  await expect(running).rejects.toMatchObject({ code: 'E_MIGRATION_FAILED' })
  expect([lines.length, await DB.connection('logs').table('visits').count()]).toEqual([1, 0])
})

test("models take the config's timestamps and date format, and their events reach the app's", async () => {
  await appWith({ config: { database: { url: MEMORY, timestamps: true, dateFormat: 'Y/m', timeZone: 'UTC' } } })
  await createBooks()
  const heard = []
  Event.listen('model.Book.BeforeInsert', (book) => book.title !== 'banned')
  Event.listen('model.*', (_book, name) => void heard.push(name.replace('model.Book.', '')))
  const book = await Book.create({ title: 'Dune' })
  expect(heard).toEqual(['BeforeWrite', 'BeforeInsert', 'AfterInsert', 'AfterWrite'])
  expect(book.toJSON().create_time).toBe(book.create_time.toISOString().slice(0, 7).replace('-', '/'))
  expect([(await Book.create({ title: 'banned' })).isStored(), await titles()]).toEqual([false, ['Dune']])
})

test('a Model.configure from before the app stays in force', async () => {
  const own = await openDb(MEMORY)
  await createBooks(own)
  onTestFinished(Model.configure({ db: own }))
  const app = await appWith()
  await Book.create({ title: 'Dune' })
  expect([await titles(own), app.exists('db')]).toEqual([['Dune'], false])
})

test("a db of the app's own serves the models and the commands", async () => {
  const db = await openDb(MEMORY)
  await createBooks(db)
  const commands = (await appWith({ providers: { db } })).make('console')
  await Book.create({ title: 'Dune' })
  expect((await commands.call('db:wipe')).output).toBe('Dropped books\n')
  await expect(commands.call('migrate', { connection: 'logs' })).rejects.toMatchObject({ code: 'E_NOT_CONFIGURED' })
})

test("two apps keep their models apart, and closing one or failing to start leaves the other's", async () => {
  const first = await appWith({ config: { database: { url: MEMORY, timestamps: true } } })
  const second = await appWith({ config: { database: { url: MEMORY } } })
  const heard = []
  first.event.listen('model.Book.AfterInsert', (book) => void heard.push(book.title))
  const make = (app, title) => inApp(app, () => createBooks().then(() => Book.create({ title })))
  const books = await Promise.all([make(first, 'first'), make(second, 'second')])
  expect(books.map((book) => book.create_time)).toEqual([expect.any(Date), null])
  expect([heard, await titles(second.make('db'))]).toEqual([['first'], ['second']])
  await second.close()
  await expect(createApp({ root: project({ 'config/a.json': '{' }) })).rejects.toThrow()
  expect((await Book.all()).map((book) => book.title)).toEqual(['first'])
  await first.close()
  expect(() => Book.query()).toThrow('has no database')
})

describe.each(hosts)('$name', (host) => {
  test('paginate() takes its page, path and query from each request', async () => {
    const app = await appWith({ config: { database: { url: MEMORY, pagination: { perPage: 2 } } } })
    await createBooks()
    await DB.table('books').insert([...'abcde'].map((title) => ({ title })))
    const handler = async (ctx) => {
      const page = await Book.paginate()
      ctx.body = { titles: page.data.map((book) => book.title).join(''), next: page.toJSON().nextUrl }
    }
    const site = await host.serve({ use: [app.middleware()], handler })
    const replies = await Promise.all(['/a?q=%3C&page=2', '/b', '/c?page=1e99'].map((path) => site.request(path)))
    expect(replies.map((reply) => reply.json())).toEqual([
      { titles: 'cd', next: '/a?q=%3C&page=3' },
      { titles: 'ab', next: '/b?page=2' },
      { titles: 'e', next: null },
    ])
    expect((await Book.paginate()).page).toBe(1)
  })
})
