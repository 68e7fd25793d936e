import { describe, expect, test } from 'vitest'
import { databases } from '../../../../test/support/databases.js'
import { coded } from '../fixtures/helpers.js'
import { withShop } from '../fixtures/shop.js'
import { sql } from '../index.js'

describe.each(databases)('$name', (database) => {
  const setUp = async () => withShop(await database.open())

  test('the where family', async () => {
    const { db, users, orders } = await setUp()
    const cases = [
      [users.where('name', 'Ann'), [1]],
      [users.where('age', '>=', 30), [1, 3]],
      [users.where('name', '>'), []],
      [users.where({ role: 'member', age: 20 }), [2]],
      [users.where({}), [1, 2, 3, 4]],
      [users.where('age', null), [4]],
      [users.where({ age: null }), [4]],
      [users.where('age', '<>', null), [1, 2, 3]],
      [users.where('age', 'IS NOT', null), [1, 2, 3]],
      [users.whereNull('age'), [4]],
      [users.whereNotNull('age').whereNot('id', 1), [2, 3]],
      [users.where('id', 1).orWhere('id', 2).where('age', 20), [1, 2]],
      [users.where('id', 3).orWhere({ role: 'member', age: 20 }), [2, 3]],
      [users.where('role', 'member').where((q) => q.where('id', 1).orWhere('id', 2)), [2]],
      [users.where((q) => void [q.where('id', 1), q.orWhere('id', 2)]), [1, 2]],
      [users.whereIn('id', [1, 3]), [1, 3]],
      [users.whereIn('id', []), []],
      [users.whereNotIn('id', []), [1, 2, 3, 4]],
      [users.whereIn('age', new Set([20, null])), [2, 4]],
      [users.whereNotIn('age', [20, null]), [1, 3]],
      [users.whereIn('id', orders.select('user_id')), [1, 2]],
      [users.whereNotIn('id', db.kysely.selectFrom('orders').select('user_id')), [3, 4]],
      [users.whereBetween('age', [20, 30]), [1, 2]],
      [users.whereNotBetween('age', 20, 30), [3]],
      [users.where('name', 'like', 'A%'), [1]],
      [users.where('name', 'not like', '%\\%'), [1, 2, 4]],
      [users.whereLike('name', 'a_N'), [1]],
      [users.whereNotLike('name', '%b'), [1, 3, 4]],
      [users.whereContains('name', '_%'), [3]],
      [users.whereContains('name', '\\'), []],
      [users.whereContains('id', '3'), [3]],
      [users.whereColumn('age', '>', 'id'), [1, 2, 3]],
      [users.where(sql`age = ${20} or age = ${30}`).where('role', 'member'), [2]],
      [users.where(sql`lower(name)`, 'bob'), [2]],
      [users.where('name', 0).orWhere('name', false).orWhere('name', 'in', [0]), []],
      [users.where('name', `' or '1'='1`), []],
    ]
    for (const [index, [query, ids]] of cases.entries())
      expect(await query.orderBy('id').pluck('id'), `case ${index}`).toEqual(ids)
  })

  test('a condition is never dropped or widened', async () => {
    const { users } = await setUp()
    for (const value of [undefined, {}, { $ne: 1 }, ['Ann'], Number.NaN, () => 1]) {
      expect(() => users.where('name', value)).toThrow(coded('E_INVALID_VALUE'))
      expect(() => users.where('name', '!=', value)).toThrow(coded('E_INVALID_VALUE'))
      expect(() => users.where({ name: value })).toThrow(coded('E_INVALID_VALUE'))
      expect(() => users.whereIn('name', [value])).toThrow(coded('E_INVALID_VALUE'))
      await expect(users.find(value)).rejects.toEqual(coded('E_INVALID_VALUE'))
    }
    expect(() => users.whereIn('name', 'Ann')).toThrow(coded('E_INVALID_VALUE'))
    expect(() => users.whereBetween('age', [1])).toThrow(coded('E_INVALID_VALUE'))
    expect(() => users.where('age', '>', null)).toThrow(coded('E_INVALID_VALUE'))
    for (const args of [[], [undefined], ['id = 1'], [[['id', 1]]], [async () => {}], [() => users.where('id', 1)]]) {
      expect(() => users.where(...args)).toThrow(coded('E_INVALID_QUERY'))
    }
  })

  test('operators, directions and numbers are checked, and names are quoted', async () => {
    const { db, users } = await setUp()
    for (const build of [
      () => users.where('id', '= 1 or 1 =', 1),
      () => users.join('orders', 'users.id', 'or', 'orders.id'),
      () => users.orderBy('id', 'desc, name'),
      () => users.orderBy(['id']),
      () => users.orderBy(''),
      () => users.limit('1; drop table users'),
      () => users.limit(-1),
      () => users.offset(undefined),
      () => db.table(undefined),
    ]) {
      expect(build).toThrow(coded('E_INVALID_QUERY'))
    }
    for (const name of ['id" or "1', 'id` or `1', '(select 1)', 'id; --', '?']) {
      for (const query of [users.where(name, name), users.orderBy(name), users.select(name)]) {
        await expect(query.get()).rejects.toThrow(/column/i)
      }
    }
    await db.schema.createTable('order').addColumn('a "b` ?', 'integer').execute()
    await db.table('order').insert({ 'a "b` ?': 1 })
    expect(await db.table('order').where('a "b` ?', 1).get()).toEqual([{ 'a "b` ?': 1 }])
  })

  test('a query can be used again', async () => {
    const { users } = await setUp()
    const members = users.where('role', 'member').orderBy('id', 'DESC')
    await Promise.all([members.first(), members.where('id', 2).get(), members.count(), members.paginate(1)])
    expect(await members.pluck('id')).toEqual([4, 3, 2])
  })

  test('single rows, columns, limits and offsets', async () => {
    const { users } = await setUp()
    const sorted = users.orderBy('id')
    expect(await sorted.select('name', ['age']).first()).toEqual({ name: 'Ann', age: 30 })
    expect([await users.find(9), await sorted.limit(0).first(), await users.where('id', 9).value('name')]).toEqual([
      undefined,
      undefined,
      undefined,
    ])
    expect(await users.where('id', 1).orWhere('id', 2).find(2)).toMatchObject({ name: 'Bob' })
    expect([await sorted.offset(3).pluck('id'), await sorted.limit('2').offset(1).pluck('users.id')]).toEqual([
      [4],
      [2, 3],
    ])
    expect([await users.exists(), await users.where('id', 9).exists()]).toEqual([true, false])
    expect(await users.distinct().orderBy('role').pluck('role')).toEqual(['admin', 'member'])
  })

  test('joins and groups', async () => {
    const { db, users, orders } = await setUp()
    const spent = db
      .table('users as u')
      .join('orders as o', 'o.user_id', '=', 'u.id')
      .select('u.name', sql`count(*)`.as('orders'))
      .groupBy('u.name')
      .orderBy('orders', 'desc')
    expect(await spent.get()).toEqual([
      { name: 'Ann', orders: 2 },
      { name: 'Bob', orders: 1 },
    ])
    expect([await spent.pluck('orders'), await spent.max('orders')]).toEqual([[2, 1], 2])
    expect(await spent.having(sql`count(*)`, '>', 1).pluck('name')).toEqual(['Ann'])
    expect(await spent.having('orders', '<', 2).pluck('name')).toEqual(['Bob'])
    const large = users.leftJoin('orders', (on) =>
      on.whereColumn('orders.user_id', 'users.id').where('amount', '>', 10),
    )
    expect(await large.orderBy('users.id').pluck('amount')).toEqual([20, null, null, null])
    expect(await orders.rightJoin('users', 'users.id', 'orders.user_id').count()).toBe(5)
  })

  test('aggregates are numbers', async () => {
    const { users } = await setUp()
    const all = (query) =>
      Promise.all([
        query.count(),
        query.count('age'),
        query.sum('age'),
        query.avg('age'),
        query.min('age'),
        query.max('age'),
      ])
    expect(await all(users.orderBy('name').limit(1))).toEqual([4, 3, 90, 30, 20, 40])
    expect(await all(users.where('id', 9))).toEqual([0, 0, 0, undefined, undefined, undefined])
    expect(await users.distinct().count('role')).toBe(2)
  })

  test('an average keeps its digits', async () => {
    const { orders } = await setUp()
    expect(await orders.avg('amount')).toBeCloseTo(35 / 3, 12)
    expect(await orders.select('id', 'amount').distinct().avg('amount')).toBeCloseTo(35 / 3, 12)
  })
})
