import { describe, expect, test } from 'vitest'
import { databases } from '../../../../test/support/databases.js'
import { coded } from '../fixtures/helpers.js'
import { withShop } from '../fixtures/shop.js'
import { sql } from '../index.js'

describe.each(databases)('$name', (database) => {
  const setUp = async () => withShop(await database.open())

  test('insert gives a count, and insertGetId the key', async () => {
    const { db, users } = await setUp()
    expect([await users.insert({ name: 'E' }), await users.insert([]), await users.insert([{}, {}])]).toEqual([1, 0, 2])
    expect(await users.find(await users.insertGetId({ name: 'F' }))).toMatchObject({ name: 'F' })
    await db.schema
      .createTable('codes')
      .addColumn('code', 'varchar(9)', (column) => column.primaryKey())
      .execute()
    expect(await db.table('codes').insertGetId({ code: 'x' }, 'code')).toBe('x')
    for (const row of [null, 'a', [[1]], new Map()])
      await expect(users.insert(row)).rejects.toEqual(coded('E_INVALID_QUERY'))
  })

  test('rows with differing keys get the defaults of what they leave out, in order', async () => {
    const { users } = await setUp()
    await users.insert([
      { name: 'E', role: null },
      { name: 'F' },
      { age: 1, name: 'G', role: undefined },
      { role: 'x', name: 'H' },
    ])
    expect(await users.where('id', '>', 4).orderBy('id').select('name', 'age', 'role').get()).toEqual([
      { name: 'E', age: null, role: null },
      { name: 'F', age: null, role: 'member' },
      { name: 'G', age: 1, role: 'member' },
      { name: 'H', age: null, role: 'x' },
    ])
  })

  test('an insert past the limit on values is split, and is all or nothing', async () => {
    const { users } = await setUp()
    const rows = Array.from({ length: 23_000 }, (_, age) => ({ name: `u${age}`, age, role: 'bulk' }))
    await expect(users.insert([...rows, { name: 'Ann', age: 1, role: 'bulk' }])).rejects.toThrow(/unique|duplicate/i)
    expect(await users.count()).toBe(4)
    expect([await users.insert(rows), await users.count()]).toEqual([23_000, 23_004])
    await expect(users.whereIn('id', Array(70_000).fill(1)).get()).rejects.toEqual(coded('E_INVALID_QUERY'))
  })

  test("an insert past MySQL's packet size is split", async () => {
    const db = await database.open()
    await db.schema.createTable('files').addColumn('bytes', db.types.binary).execute()
    expect(await db.table('files').insert(Array(20).fill({ bytes: Buffer.alloc(1_000_000) }))).toBe(20)
  })

  test('update and delete count the rows that match', async () => {
    const { db, users } = await setUp()
    expect(await users.update({ role: 'member', age: undefined })).toBe(4)
    expect(await users.where('id', 9).update({ age: 1 })).toBe(0)
    expect(
      await db
        .table('users as u')
        .where('u.id', 1)
        .update({ age: sql`age * ${2}` }),
    ).toBe(1)
    expect([await users.where('id', 2).increment('age', 5), await users.where('id', 3).decrement('age')]).toEqual([
      1, 1,
    ])
    expect(await users.orderBy('id').pluck('age')).toEqual([60, 25, 39, null])
    expect([
      await users.whereIn('id', []).delete(),
      await db.table('users as u').where('u.id', 1).delete(),
      await users.delete(),
    ]).toEqual([0, 1, 3])
  })

  test('update and delete refuse what they cannot honour', async () => {
    const { users } = await setUp()
    const before = await users.get()
    for (const query of [
      users.limit(1),
      users.offset(1),
      users.join('orders', 'orders.user_id', 'users.id'),
      users.groupBy('role'),
      users.where({}),
      users.where(() => {}),
    ]) {
      await expect(query.update({ age: 0 })).rejects.toEqual(coded('E_INVALID_QUERY'))
      await expect(query.delete()).rejects.toEqual(coded('E_INVALID_QUERY'))
    }
    for (const write of [() => users.delete(1), () => users.update({}), () => users.increment('age', '1')]) {
      await expect(write()).rejects.toEqual(coded('E_INVALID_QUERY'))
    }
    expect(await users.get()).toEqual(before)
  })
})
