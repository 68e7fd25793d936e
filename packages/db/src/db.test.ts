import { copyFileSync, existsSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { inspect } from 'node:util'
import { describe, expect, test } from 'vitest'
import { databases, openDb, sqliteInMemory } from '../../../test/support/databases.js'
import { freePort, outputMatching, runScript } from '../../../test/support/processes.js'
import { coded, gate, withNotes } from './fixtures/helpers.js'
import { createDb, Db, sql } from './index.js'

const [sqlite, ...servers] = databases

test('no error shows the password', async () => {
  const host = `127.0.0.1:${await freePort()}`
  for (const [url, code] of [
    [`postgres://ann:hunter2@${host}/a`, 'E_DB_UNAVAILABLE'],
    [`postgres://ann@${host}/a?password=hunter2`, 'E_DB_UNAVAILABLE'],
    [`mysql://ann:hunter2@${host}/a`, 'E_DB_UNAVAILABLE'],
    [`mysql://ann:hunter2%@${host}/a`, 'E_DB_URL'],
    [`oracle://ann:hunter2@${host}/a`, 'E_DB_URL'],
    [`postgres://ann:hunter2#@${host}/a`, 'E_DB_URL'],
    [`postgres://ann:1/hunter2@${host}/a`, 'E_DB_URL'],
    [`postgres://ann:1?hunter2@${host}/a`, 'E_DB_URL'],
    [`ann:hunter2@${host}`, 'E_DB_URL'],
    [undefined, 'E_DB_URL'],
    ['sqlite:', 'E_DB_URL'],
  ]) {
    const error = await createDb(url).catch((error) => error)
    expect(error, url).toEqual(coded(code))
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('hunter2')
  }
})

test('options are checked', () => {
  for (const options of [{ poolSize: 0 }, { waitTimeout: '5' }, { idleTransactionTimeout: 0 }, { onError: 1 }]) {
    expect(() => new Db('sqlite::memory:', options)).toThrow(coded('E_INVALID_OPTION'))
  }
})

describe('SQLite', () => {
  const folder = async () => dirname((await sqlite.url()).slice('sqlite:'.length))

  test('a file gets its folder, WAL and foreign keys, on first use', async () => {
    const path = join(await folder(), 'a b', '数据#1', 'app.db')
    const db = new Db(`sqlite:${path}`)
    expect(existsSync(path)).toBe(false)
    expect((await sql`pragma journal_mode`.execute(db.kysely)).rows).toEqual([{ journal_mode: 'wal' }])
    await sql`create table a (id integer primary key); create table b (a integer references a (id));`.execute(db.kysely)
    await expect(db.table('b').insert({ a: 1 })).rejects.toThrow('FOREIGN KEY')
    await Promise.all([db.close(), db.close()])
    expect(existsSync(path)).toBe(true)
  })

  test('a file that is no database is named', async () => {
    const path = join(await folder(), 'notes.txt')
    writeFileSync(path, 'not a database, but long enough to be read as a header')
    await expect(createDb(`sqlite:${path}`)).rejects.toMatchObject({
      code: 'E_DB_UNAVAILABLE',
      message: expect.stringContaining(path),
    })
  })

  test('databases in memory are separate', async () => {
    await withNotes(await sqliteInMemory.open())
    await expect((await sqliteInMemory.open()).table('notes').get()).rejects.toThrow('no such table')
  })

  test('waiting for a locked file leaves the event loop free, and has an end', async () => {
    const url = await sqlite.url()
    const { db, add, names } = await withNotes(await openDb(url))
    const [patient, hasty] = [await openDb(url), await openDb(url, { waitTimeout: 0.1 })]
    await db.beginTransaction()
    await add('a')
    const waiting = patient.table('notes').insert({ name: 'b' })
    await expect(hasty.table('notes').insert({ name: 'c' })).rejects.toEqual(coded('E_DB_BUSY'))
    await db.commit()
    await waiting
    expect(await names()).toEqual(['a', 'b'])
  })

  test('a table made by a connection that still locks the file is found', async () => {
    const url = await sqlite.url()
    const [reader, writer] = [await openDb(url), await openDb(url)]
    await sql`pragma locking_mode = exclusive`.execute(writer.kysely)
    await withNotes(writer)
    const [count] = await Promise.all([reader.table('notes').count(), setImmediate().then(() => writer.close())])
    expect(count).toBe(0)
  })

  test('after close, a copy of the file alone holds everything', async () => {
    const url = await sqlite.url()
    const { db, add } = await withNotes(await openDb(url))
    await add('kept')
    await db.close()
    const path = url.slice('sqlite:'.length)
    copyFileSync(path, `${path}.copy`)
    expect(await (await openDb(`${url}.copy`)).table('notes').count()).toBe(1)
  })

  test('a column added by another connection is read rightly at once', async () => {
    const url = await sqlite.url()
    const { db, add } = await withNotes(await openDb(url))
    await add('a')
    await sql`alter table notes add done boolean default 1`.execute((await openDb(url)).kysely)
    expect(await db.table('notes').get()).toEqual([{ id: 1, name: 'a', done: true }])
  })

  test('a loop of queries lets timers run', async () => {
    const { names } = await withNotes(await sqliteInMemory.open())
    let [fired, rounds] = [false, 0]
    setTimeout(() => {
      fired = true
    })
    while (!fired && rounds++ < 100_000) await names()
    expect(fired).toBe(true)
  })

  test('four processes create and write one file at once', async () => {
    const url = await sqlite.url()
    const script = new URL('fixtures/counter.ts', import.meta.url)
    await Promise.all([1, 2, 3, 4].map(() => outputMatching(runScript(script, { args: [url] }), /done/)))
    const counts = (await openDb(url)).table('counts')
    expect([await counts.max('n'), await counts.count()]).toEqual([200, 400])
  })
})

describe.each(servers)('$name', (database) => {
  async function setUp() {
    const url = await database.url()
    const lost = gate()
    const notes = await withNotes(await openDb(url, { poolSize: 1, onError: lost.open }))
    const own = database.dialect === 'postgres' ? sql`select pg_backend_pid() as id` : sql`select connection_id() as id`
    const [{ id }] = (await own.execute(notes.db.kysely)).rows
    const end = database.dialect === 'postgres' ? sql`select pg_terminate_backend(${id})` : sql`kill ${sql.lit(id)}`
    const other = await openDb(url)
    return { ...notes, drop: () => end.execute(other.kysely).then(() => lost.opened) }
  }

  test('a dropped idle connection is reported and replaced', async () => {
    const { add, drop } = await setUp()
    expect(await drop()).toEqual(coded('E_DB_UNAVAILABLE'))
    expect(await add('a')).toBe(1)
  })

  test('a connection dropped in a transaction fails that transaction alone', async () => {
    const { db, add, names, drop } = await setUp()
    await expect(db.transaction(() => add('a').then(drop))).rejects.toThrow()
    await add('b')
    expect(await names()).toEqual(['b'])
  })
})
