import { describe, expect, test } from 'vitest'
import { databases, sqliteInMemory } from '../../../../test/support/databases.js'
import { coded } from '../fixtures/helpers.js'
import { withShop } from '../fixtures/shop.js'
import { Db, sql } from '../index.js'

describe.each(databases)('$name', (database) => {
  test('gives one page and the total', async () => {
    const { users } = await withShop(await database.open())
    const names = users.select('name').orderBy('id').limit(1)
    expect(await names.paginate({ page: 2, perPage: 3 })).toMatchObject({
      data: [{ name: 'Di' }],
      total: 4,
      page: 2,
      perPage: 3,
      lastPage: 2,
      hasMore: false,
    })
    expect(await names.where('id', 9).paginate({ page: 5 })).toMatchObject({ data: [], total: 0, page: 1, lastPage: 1 })
  })

  test('the total is the number of rows that get() gives', async () => {
    const { users } = await withShop(await database.open())
    const joined = users.join('orders', 'orders.user_id', 'users.id')
    for (const [query, total] of [
      [joined, 3],
      [joined.select('name').distinct(), 2],
      [joined.select('users.*').distinct(), 2],
      [joined.select('users.id', 'orders.id').distinct(), 3],
      [joined.groupBy('users.id', 'orders.id'), 3],
      [joined.select('name', sql`sum(amount)`.as('spent')).groupBy('name').orderBy('spent'), 2],
      [joined.select('name').groupBy('name').having(sql`sum(amount)`, '>', 5), 1],
      [users.select('role as kind').groupBy('kind'), 2],
      [users.select(sql`count(*)`.as('n')), 1],
    ]) {
      const page = await query.paginate()
      expect([page.total, page.data.length]).toEqual([total, total])
    }
  })
})

async function numbers(options?) {
  const db = await sqliteInMemory.open(options)
  await db.schema.createTable('numbers').addColumn('n', 'bigint').execute()
  await db.table('numbers').insert(Array.from({ length: 300 }, (_, n) => ({ n: n + 1 })))
  return db.table('numbers').orderBy('n')
}

const labels = (html) => [...html.matchAll(/>([^<]+)</g)].map(([, label]) => label).join(' ')
const hrefs = (html) => [...html.matchAll(/href="([^"]*)"/g)].map(([, href]) => href)

test('absurd pages and sizes are clamped', async () => {
  const query = await numbers()
  for (const odd of [0, -3, 'abc', '', null, Number.NaN, ['2'], {}, true, 0.5]) {
    expect(await query.paginate({ page: odd, perPage: odd })).toMatchObject({ page: 1, perPage: 15 })
  }
  for (const huge of [1e9, '9'.repeat(400), Infinity, 2n ** 80n]) {
    const page = await query.paginate({ page: huge, perPage: huge })
    expect([page.page, page.perPage, page.data.at(-1).n]).toEqual([3, 100, 300])
  }
  expect(await query.paginate({ page: '2.9', perPage: '200', maxPerPage: 250 })).toMatchObject({
    page: 2,
    perPage: 200,
  })
})

test('takes the page, path and query from the current request, unless told otherwise', async () => {
  const query = await numbers({
    pagination: { perPage: 10, pageName: 'p', currentUrl: () => '/a/b?q=发+票&p=3&t[]=1&t[]=2' },
  })
  const page = await query.paginate()
  expect([page.page, page.data[0].n]).toEqual([3, 21])
  expect(page.url(4)).toBe('/a/b?q=%E5%8F%91+%E7%A5%A8&p=4&t%5B%5D=1&t%5B%5D=2')
  const other = await query.paginate({ page: 1, path: '/c', query: { q: null, 't[]': undefined, s: ['x', 'y'] } })
  expect([other.page, other.url(2)]).toEqual([1, '/c?p=2&s=x&s=y'])
})

test('has a JSON form, which carries big integers too', async () => {
  const page = (await (await numbers()).paginate({ perPage: 1, url: '/n?page=2' })).map(({ n }) => ({
    n,
    big: 2n ** 60n,
  }))
  expect([...page]).toEqual(page.data)
  expect(JSON.parse(JSON.stringify(page))).toEqual({
    data: [{ n: 2, big: '1152921504606846976' }],
    total: 300,
    page: 2,
    perPage: 1,
    lastPage: 300,
    hasMore: true,
    previousUrl: '/n?page=1',
    nextUrl: '/n?page=3',
  })
})

test('links show a window of pages', async () => {
  const query = await numbers()
  const links = async (page, options?) => (await query.paginate({ page })).links(options)
  expect(labels(await links(1))).toBe('« 1 2 3 … 20 »')
  expect(labels(await links(5))).toBe('« 1 2 3 4 5 6 7 … 20 »')
  expect(labels(await links(10, { previous: '<b>', next: '下一页', around: 1 }))).toBe(
    '&lt;b&gt; 1 … 9 10 11 … 20 下一页',
  )
  expect(hrefs(await links(20))).toEqual(['?page=19', '?page=1', '?page=18', '?page=19'])
  expect(await links(2)).toContain('aria-current="page">2<')
  expect((await query.where('n', 1).paginate()).links()).toBe('')
})

test("a client's URL stays text, and on this site", async () => {
  const query = await numbers()
  const first = async (url) => hrefs((await query.paginate({ url })).links())[0]
  expect(await first(`/"><b>'?a="><i>&b=2`)).toBe('/&quot;&gt;&lt;b&gt;&#039;?a=%22%3E%3Ci%3E&amp;b=2&amp;page=2')
  for (const url of ['//other.test/x', '/\\other.test/x', 'http://a.test//other.test/x', '/\t/other.test/x']) {
    expect(await first(url)).toBe('/other.test/x?page=2')
  }
})

test('options are checked', () => {
  for (const pagination of [{ perPage: 0 }, { maxPerPage: '9' }, { pageName: '' }, { currentUrl: '/' }]) {
    expect(() => new Db('sqlite::memory:', { pagination })).toThrow(coded('E_INVALID_OPTION'))
  }
})
