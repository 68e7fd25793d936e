import { describe, expect, onTestFinished, test } from 'vitest'
import { databases, sqliteInMemory } from '../../../../test/support/databases.js'
import { coded } from '../fixtures/helpers.js'
import { Model, sql } from '../index.js'
import { formatDate } from './format-date.js'

class SiteUser extends Model {
  static fillable = ['name', 'password', 'tags', 'plan']
  static hidden = ['password']
  id!: number
  name!: string
  password?: string
  role!: string
  tags?: string[]
  plan = 'free'
}

async function setUp(database, settings = {}) {
  const db = await database.open()
  const stamp = settings.timestamps === 'int' ? 'bigint' : db.types.timestamp
  await db.schema
    .createTable('site_user')
    .addColumn('id', db.types.id)
    .addColumn('name', 'text')
    .addColumn('password', 'text')
    .addColumn('plan', 'text')
    .addColumn('role', 'varchar(20)', (column) => column.defaultTo('member'))
    .addColumn('tags', db.types.json)
    .addColumn('create_time', stamp)
    .addColumn('update_time', stamp)
    .execute()
  onTestFinished(Model.configure({ db, ...settings }))
  return { db, table: db.table('site_user') }
}

describe.each(databases)('$name', (database) => {
  test('create takes fillable fields only, and gives the row with its key and defaults', async () => {
    await setUp(database)
    const user = await SiteUser.create(JSON.parse('{"name":"Ann","id":7,"role":"admin","save":1,"__proto__":{"a":1}}'))
    expect(user).toMatchObject({ id: 1, name: 'Ann', role: 'member', plan: 'free', create_time: null })
    expect(await SiteUser.find(1)).toStrictEqual(user)
    expect(await SiteUser.find(2)).toBeUndefined()
    await expect(SiteUser.findOrFail(2)).rejects.toMatchObject({ code: 'E_MODEL_NOT_FOUND', status: 404 })
  })

  test('save writes only what changed, changes inside JSON included', async () => {
    const { table } = await setUp(database)
    await SiteUser.create({ name: 'Ann', tags: ['a'], plan: 'paid' })
    const [one, two, partial] = [
      await SiteUser.find(1),
      await SiteUser.find(1),
      await SiteUser.query().select('id').first(),
    ]
    one.tags.push('b')
    two.role = 'admin'
    expect([one.getChanges(), partial.plan]).toEqual([{ tags: ['a', 'b'] }, undefined])
    await Promise.all([one.save(), two.save(), partial.save({ name: 'Anne' })])
    expect(await table.first()).toMatchObject({ name: 'Anne', tags: ['a', 'b'], role: 'admin', plan: 'paid' })
    expect([one.getChanges(), (await one.refresh()).role]).toEqual([{}, 'admin'])
    one.id = 5
    await one.save()
    expect(await table.pluck('id')).toEqual([5])
    await expect(two.save({ name: 'lost' })).rejects.toEqual(coded('E_MODEL_NOT_FOUND'))
  })

  test('an id that the key cannot hold finds nothing', async () => {
    const { db } = await setUp(database)
    await SiteUser.create({ name: 'Ann' })
    for (const id of ['abc', '1abc', '', '1.5', 1.5, '99999999999999999999', undefined, null, ['1'], { a: '1' }]) {
      await expect(SiteUser.findOrFail(id)).rejects.toEqual(coded('E_MODEL_NOT_FOUND'))
    }
    class ByName extends SiteUser {
      static table = 'site_user'
      static primaryKey = 'name'
    }
    expect([(await SiteUser.find('1')).name, (await ByName.find('Ann')).id]).toEqual(['Ann', 1])
    await expect(db.table('absent').find('abc')).rejects.toThrow('absent')
    if (db.dialect !== 'postgres') return
    await expect(SiteUser.query().select(sql`name::int`).find(1)).rejects.toEqual(coded('22P02'))
    await expect(db.transaction(() => SiteUser.find('abc'))).rejects.toEqual(coded('22P02'))
  })

  test('a whole number is found by its digits alone, and other keys by their own text', async () => {
    const { db } = await setUp(database)
    await SiteUser.create({ name: '+1' })
    for (const id of ['1e0', '10e-1', '1.0', '1.', '+1', ' 1', '1 ', '1\n', '0x1', '0_1', true]) {
      expect(await SiteUser.find(id), JSON.stringify(id)).toBeUndefined()
      expect(await db.table('site_user').select('name').find(id), JSON.stringify(id)).toBeUndefined()
    }
    for (const id of [1, 1n, '1', '001']) expect((await SiteUser.find(id)).name).toBe('+1')

    for (const [table, type, id] of [
      ['texts', 'varchar(20)', '+1'],
      ['decimals', 'decimal(5, 2)', '1.00'],
      ['floats', 'double precision', 1.5],
    ]) {
      await db.schema.createTable(table).addColumn('id', type).execute()
      await db.table(table).insert({ id })
      expect(await db.table(table).find(String(id))).toEqual({ id })
    }
  })

  test('a write that was rolled back is made again by the next try', async () => {
    const { db, table } = await setUp(database)
    const [ann, bob] = [await SiteUser.create({ name: 'Ann' }), await SiteUser.create({ name: 'Bob' })]
    const cat = SiteUser.make({ name: 'Cat' })
    ann.name = 'Anne'
    const work = () => db.transaction(async () => [await ann.save(), await bob.delete(), await cat.save()])
    await expect(db.transaction(() => work().then(() => Promise.reject(new Error('no'))))).rejects.toThrow('no')
    expect([ann.getChanges(), bob.isStored(), cat.isStored()]).toEqual([{ name: 'Anne' }, true, false])

    // SQLite gives this row the key that the undone one had.
    await table.insert({ name: 'Dan' })
    expect(await work()).toEqual([true, true, true])
    expect(await table.orderBy('id').pluck('name')).toEqual(['Anne', 'Dan', 'Cat'])
    expect([ann.getChanges(), bob.isStored(), cat.isStored()]).toEqual([{}, false, true])
  })

  test('the rollback of a savepoint leaves a model its earlier writes', async () => {
    const { db } = await setUp(database)
    const ann = await SiteUser.create({ name: 'Ann' })
    await db.beginTransaction()
    await ann.save({ name: 'Anne' })
    await db.beginTransaction()
    await ann.save({ plan: 'paid' })
    await db.rollback()
    expect(ann.getChanges()).toEqual({ plan: 'paid' })
    await db.rollback()
    expect(ann.getChanges()).toEqual({ name: 'Anne', plan: 'paid' })
  })

  test('delete removes its own row, and nothing without a key', async () => {
    const { table } = await setUp(database)
    const [ann] = [await SiteUser.create({ name: 'Ann' }), await SiteUser.create({ name: 'Bob' })]
    expect([await ann.delete(), await ann.delete(), await SiteUser.make().delete(), ann.isStored()]).toEqual([
      true,
      false,
      false,
      false,
    ])
    await expect((await SiteUser.query().select('name').first()).delete()).rejects.toEqual(coded('E_INVALID_MODEL'))
    expect(await table.pluck('name')).toEqual(['Bob'])
  })

  test('queries give models, whose hidden fields stay out of JSON', async () => {
    await setUp(database)
    for (const name of ['Ann', 'Bob']) await SiteUser.create({ name, password: 'hunter2' })
    const joined = await SiteUser.where('site_user.id', 1)
      .join('site_user as other', 'other.id', '>', 'site_user.id')
      .first()
    expect([joined instanceof SiteUser, joined.id, joined.password]).toEqual([true, 1, 'hunter2'])
    for (const result of [
      joined,
      await SiteUser.all(),
      await SiteUser.paginate(),
      (await SiteUser.paginate()).toJSON().data.map((row) => ({ ...row })),
    ]) {
      expect(JSON.stringify(result)).toContain('Ann')
      expect(JSON.stringify(result)).not.toMatch(/password|hunter2/)
    }
  })

  test.each([true, 'int'])('timestamps: %s', async (timestamps) => {
    const { table } = await setUp(database, { timestamps, dateFormat: 'Y-m-d H:i:s', timeZone: 'Asia/Shanghai' })
    const user = await SiteUser.create({ name: 'Ann' })
    expect(Math.abs(user.create_time * (timestamps === 'int' ? 1000 : 1) - Date.now())).toBeLessThan(60_000)
    expect(user.update_time).toEqual(user.create_time)

    const old = timestamps === 'int' ? 1_700_000_000 : new Date(1_700_000_000_000)
    await table.update({ create_time: old, update_time: old })
    await (await user.refresh()).save({ name: 'Ann' })
    expect((await user.refresh()).toJSON().update_time).toBe('2023-11-15 06:13:20')
    await user.save({ name: 'Anne' })
    expect([await table.value('create_time'), (await table.value('update_time')) > old]).toEqual([old, true])
  })

  test('has its own table, key and settings, and joins transactions', async () => {
    const { db } = await setUp(database, { timestamps: true })
    await db.schema
      .createTable('codes')
      .addColumn('code', 'varchar(9)', (column) => column.primaryKey())
      .addColumn('big', 'bigint')
      .execute()
    class Coupon extends Model {
      static table = 'codes'
      static primaryKey = 'code'
      static fillable = ['code', 'big']
      static timestamps = false
    }
    await Coupon.create({ code: 'a', big: 2n ** 60n })
    await expect(
      db.transaction(() => Coupon.create({ code: 'b' }).then(() => Coupon.create({ code: 'a' }))),
    ).rejects.toThrow()
    expect(JSON.stringify([await Coupon.find('a'), await Coupon.find('b')])).toBe(
      '[{"code":"a","big":"1152921504606846976"},null]',
    )
  })
})

test('events come in order, and a listener can change what is written', async () => {
  const events = []
  const dispatch = (event, model) => {
    events.push(event)
    if (event === 'BeforeInsert') model.role = 'first'
  }
  const { table } = await setUp(sqliteInMemory, { dispatch })
  await SiteUser.create({ name: 'Ann' })
  expect(await table.value('role')).toBe('first')
  const user = await SiteUser.find(1)
  await user.save()
  await user.save({ name: 'Anne' })
  await user.delete()
  expect(events.join(' ')).toBe(
    'BeforeWrite BeforeInsert AfterInsert AfterWrite AfterRead BeforeWrite BeforeUpdate AfterUpdate AfterWrite BeforeDelete AfterDelete',
  )
})

test('a Before event stops the write', async () => {
  let stopped = ''
  const { table } = await setUp(sqliteInMemory, { dispatch: async (event) => [undefined, event !== stopped] })
  const user = await SiteUser.create({ name: 'Ann' })
  for (stopped of ['BeforeWrite', 'BeforeInsert'])
    expect((await SiteUser.create({ name: 'Bob' })).isStored()).toBe(false)
  for (stopped of ['BeforeWrite', 'BeforeUpdate']) expect(await user.save({ name: 'Anne' })).toBe(false)
  stopped = 'BeforeDelete'
  expect(await user.delete()).toBe(false)
  class Frozen extends SiteUser {
    static table = 'site_user'
    static onBeforeInsert = () => false
  }
  await Frozen.create({})
  expect(await table.pluck('name')).toEqual(['Ann'])
})

test('makers see each instance once, for their class and those below, until they are removed', async () => {
  await setUp(sqliteInMemory)
  const seen = []
  const undo = Model.maker((model) => seen.push(model.name))
  class Other extends Model {}
  Other.maker(() => seen.push('other'))
  await (await SiteUser.create({ name: 'a' })).save({ plan: 'paid' })
  await SiteUser.find(1)
  await new SiteUser({ name: 'b' }).save()
  undo()
  SiteUser.make({ name: 'c' })
  expect(seen).toEqual(['a', 'a', 'b'])
})

test('class fields do not wipe what the constructor was given', async () => {
  const { table } = await setUp(sqliteInMemory)
  const user = new SiteUser({ name: 'Ann', plan: 'paid', role: 'admin' })
  expect(user.getChanges()).toEqual({ name: 'Ann', plan: 'paid' })
  user.name = 'Anne'
  await user.save()
  expect(await table.first()).toMatchObject({ name: 'Anne', plan: 'paid', role: 'member' })
})

test('mistakes in a model are named', async () => {
  await expect(SiteUser.create({})).rejects.toThrow('Model.configure({ db })')
  expect(() => Model.configure({ timestamps: 'yes' })).toThrow(coded('E_INVALID_OPTION'))
  const { table } = await setUp(sqliteInMemory)
  await table.insert({ name: 'Ann' })
  class Base extends Model {
    static table = 'site_user'
  }
  class Leaky extends Base {
    hidden = ['password']
  }
  class Clashing extends Base {
    role() {}
  }
  await expect(Base.create({ name: 'a' })).rejects.toThrow('static fillable')
  await expect(Leaky.find(1)).rejects.toThrow('"hidden" as a static field')
  await expect(Clashing.find(1)).rejects.toThrow('its column "role"')
})

test('settings may come from a function, which is asked at each use', async () => {
  const { db } = await setUp(sqliteInMemory)
  let dateFormat = false
  onTestFinished(Model.configure(() => ({ db: () => db, dateFormat, timeZone: 'UTC' })))
  const user = Object.assign(SiteUser.make(), { create_time: new Date(0) })
  expect(user.toJSON().create_time).toBe('1970-01-01T00:00:00.000Z')
  dateFormat = 'Y年n月j日'
  expect(user.toJSON().create_time).toBe('1970年1月1日')
})

test("dates take PHP's letters", () => {
  const date = new Date('2024-07-04T04:05:06.007Z')
  expect(formatDate(date, 'D l, M F y h:i:s.v A g G \\a\\t P U', 'America/New_York')).toBe(
    'Thu Thursday, Jul July 24 12:05:06.007 AM 12 0 at -04:00 1720065906',
  )
  expect(formatDate(date, 'c', 'Asia/Kathmandu')).toBe('2024-07-04T09:50:06+05:45')
  expect(() => formatDate(date, 'c', 'Mars/Base')).toThrow(coded('E_INVALID_OPTION'))
})
