import fc from 'fast-check'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { databases, openDb } from '../../../../test/support/databases.js'
import { coded } from '../fixtures/helpers.js'
import { sql } from '../index.js'

const SAMPLE = {
  flag: true,
  at: new Date('2024-03-10T02:30:00.123Z'),
  day: '2024-02-29',
  big: 9007199254740993n,
  price: '1234.50',
  ratio: 0.1,
  note: `👩‍👩‍👧 发票 '"\\ ? $1 :a`,
  bytes: Buffer.from([0, 255, 39, 92]),
  doc: { a: [1, null, '😀'], b: { c: true } },
}

async function withThings(db) {
  await db.schema
    .createTable('things')
    .addColumn('id', db.types.id)
    .addColumn('flag', 'boolean')
    .addColumn('at', db.types.timestamp)
    .addColumn('day', 'date')
    .addColumn('big', 'bigint')
    .addColumn('price', 'decimal(12, 2)')
    .addColumn('ratio', 'double precision')
    .addColumn('note', 'text')
    .addColumn('bytes', db.types.binary)
    .addColumn('doc', db.types.json)
    .execute()
  const things = db.table('things')
  const trip = async (column, value) => (await things.find(await things.insertGetId({ [column]: value })))[column]
  return { db, things, trip }
}

describe.each(databases)('$name', (database) => {
  const setUp = async () => withThings(await database.open())

  test('every kind of value, and null, comes back as it went in', async () => {
    const { things } = await setUp()
    const nulls = Object.fromEntries(Object.keys(SAMPLE).map((name) => [name, null]))
    await things.insert([SAMPLE, nulls])
    expect(await things.orderBy('id').get()).toStrictEqual([
      { id: 1, ...SAMPLE },
      { id: 2, ...nulls },
    ])
    const { doc: _, ...comparable } = SAMPLE
    expect(await things.where(comparable).pluck('id')).toEqual([1])
  })

  test('also through joins, aliases, subqueries, views and db.kysely', async () => {
    const { db } = await setUp()
    await db.kysely.insertInto('things').values(SAMPLE).execute()
    await db.schema.createView('seen').as(db.kysely.selectFrom('things').selectAll()).execute()
    const names = Object.keys(SAMPLE)
    const joined = db
      .table('things as a')
      .join('things as b', 'a.id', 'b.id')
      .select(names.map((name) => `b.${name} as x_${name}`))
    expect(Object.values(await joined.first())).toStrictEqual(Object.values(SAMPLE))
    const inner = db.kysely.selectFrom('things').selectAll().as('inner')
    expect(await db.kysely.selectFrom(inner).select(names).execute()).toStrictEqual([SAMPLE])
    expect(await db.table('seen').select(names).get()).toStrictEqual([SAMPLE])
    expect(await db.table('things').select('flag as x', 'big as x').first()).toEqual({ x: SAMPLE.big })
    expect(
      await db.kysely
        .selectFrom('things')
        .select((eb) => eb.fn.countAll().as('n'))
        .execute(),
    ).toEqual([{ n: 1 }])
    expect([await db.table('things').max('at'), await db.table('things').min('big')]).toEqual([SAMPLE.at, SAMPLE.big])
  })

  test('integers are numbers while that is exact, and are never rounded', async () => {
    const { things, trip } = await setUp()
    const max = Number.MAX_SAFE_INTEGER
    for (const value of [0, -1, max, -max, 2n ** 53n, 2n ** 63n - 1n, -(2n ** 63n)])
      expect(await trip('big', value)).toBe(value)
    expect(await trip('big', 5n)).toBe(5)
    expect(await things.where('big', 2n ** 53n + 1n).count()).toBe(0)
    expect(await things.whereIn('big', [2n ** 53n + 1n, 2n ** 63n - 2n]).count()).toBe(0)
    expect(await things.whereBetween('big', 2n ** 53n + 1n, 2n ** 63n - 2n).count()).toBe(0)
    await things.where('big', 2n ** 53n).increment('big')
    expect(await things.where('big', 2n ** 53n + 1n).sum('big')).toBe(2n ** 53n + 1n)
    expect(await things.insertGetId({ id: 2n ** 60n + 1n })).toBe(2n ** 60n + 1n)
    expect(await things.insertGetId({ note: 'a' })).toBe(database.dialect === 'postgres' ? 9 : 2n ** 60n + 2n)
  })

  test('edge values', async () => {
    const { trip } = await setUp()
    expect(await trip('flag', false)).toBe(false)
    expect([await trip('price', 3), await trip('price', 0.1), await trip('price', '-9999999999.99')]).toEqual([
      '3.00',
      '0.10',
      '-9999999999.99',
    ])
    expect([await trip('note', 13800138000), await trip('note', ''), await trip('note', '{"a":1}')]).toEqual([
      '13800138000',
      '',
      '{"a":1}',
    ])
    expect([
      await trip('bytes', Buffer.alloc(0)),
      await trip('bytes', new Uint8Array([1, 2, 3]).subarray(1)),
    ]).toStrictEqual([Buffer.alloc(0), Buffer.from([2, 3])])
    for (const doc of [[], {}, ['a', ['b'], { c: 1 }]]) expect(await trip('doc', doc)).toEqual(doc)
    expect([await trip('doc', '{"a":1}'), await trip('doc', '"text"'), await trip('doc', 12)]).toEqual([
      { a: 1 },
      'text',
      12,
    ])
    expect(await trip('note', ['a'])).toBe('["a"]')
    expect(await trip('at', new Date('1901-01-01T00:00:00Z'))).toEqual(new Date('1901-01-01T00:00:00Z'))
  })

  test('a sum of decimals has no tail', async () => {
    const { things } = await setUp()
    await things.insert([{ price: '1.10' }, { price: '2.20' }])
    expect(await things.sum('price')).toBe(3.3)
  })

  test('any text survives', async () => {
    const { trip } = await setUp()
    const texts = fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0'))
    await fc.assert(
      fc.asyncProperty(texts, async (text) => (await trip('note', text)) === text),
      { seed: 7, numRuns: 60 },
    )
  })

  test.each(['America/New_York', 'Asia/Kathmandu'])(
    'dates do not depend on the zones of process or server: %s',
    async (zone) => {
      vi.stubEnv('TZ', zone)
      onTestFinished(() => vi.unstubAllEnvs())
      const url = new URL(await database.url())
      if (database.dialect === 'postgres')
        url.searchParams.set('options', `${url.searchParams.get('options')} -c timezone=Asia/Tokyo -c datestyle=German`)
      const { db, things, trip } = await withThings(await openDb(url.href))
      expect(SAMPLE.at.getTimezoneOffset()).not.toBe(0)
      expect([await trip('at', SAMPLE.at), await trip('day', SAMPLE.day)]).toEqual([SAMPLE.at, SAMPLE.day])
      expect(await trip('at', '2024-03-10 02:30:00')).toEqual(new Date('2024-03-10T02:30:00Z'))
      expect(await trip('day', new Date('2024-02-29T23:30:00Z'))).toBe('2024-02-29')
      expect(await things.where('at', '>', new Date('2024-03-10T02:30:00.122Z')).count()).toBe(1)

      await sql`create table stamps (id integer, made timestamp default current_timestamp)`.execute(db.kysely)
      await db.table('stamps').insert({ id: 1 })
      const made = await db.table('stamps').value('made')
      expect(Math.abs(made - Date.now())).toBeLessThan(600_000)
      expect(
        await db
          .table('stamps')
          .whereBetween('made', new Date(+made - 1), new Date(+made + 1))
          .count(),
      ).toBe(1)
      if (database.dialect === 'mysql')
        expect((await sql`select @@time_zone as zone`.execute(db.kysely)).rows).toEqual([{ zone: '+00:00' }])
    },
  )

  test('what cannot be stored is refused', async () => {
    const { things } = await setUp()
    const circular = {}
    circular.self = circular
    for (const note of [
      Number.NaN,
      Infinity,
      new Date(Number.NaN),
      new Map(),
      Promise.resolve(),
      Symbol(),
      circular,
      'a\0b',
      () => 1,
    ]) {
      await expect(things.insert({ note })).rejects.toEqual(coded('E_INVALID_VALUE'))
    }
    expect(await things.count()).toBe(0)
  })

  test.runIf(database.dialect === 'postgres')('a list is an array where PostgreSQL wants one', async () => {
    const db = await database.open()
    await sql`create table lists (tags text[], doc jsonb)`.execute(db.kysely)
    await db.table('lists').insert({ tags: ['a', 'b"'], doc: ['a'] })
    expect(
      await db
        .table('lists')
        .where(sql`${'a'} = any(${['a', 'c']})`)
        .get(),
    ).toEqual([{ tags: ['a', 'b"'], doc: ['a'] }])
    await expect(db.table('absent').insert({ tags: [] })).rejects.toEqual(coded('42P01'))
    expect(await db.table('lists').count()).toBe(1)
  })

  test.runIf(database.dialect !== 'sqlite')(
    "the application's own clients of the driver are not affected",
    async () => {
      const url = await database.url()
      await withThings(await openDb(url))
      const client = database.dialect === 'postgres' ? new pg.Client(url) : await mysql.createConnection(url)
      if (database.dialect === 'postgres') await client.connect()
      const result = await client
        .query(`select count(*) as n, cast('2024-01-01' as date) as day from things`)
        .finally(() => client.end())
      expect(result.rows ?? result[0]).toEqual([
        { n: database.dialect === 'postgres' ? '0' : 0, day: expect.any(Date) },
      ])
    },
  )
})
