import { memoryStore, redisStore } from '@onionkit/store'
import { describe, expect, test, vi } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { redisClient, redisPrefix, redisUrl } from '../../../../test/support/redis.js'
import { appWith, latch } from '../fixtures/support.js'

const cacheWith = async (cache = {}) => (await appWith({ config: { cache } })).make('cache')

/** Each gives a way to open one backing store several times, as instances do. */
const kinds = {
  memory() {
    const store = memoryStore()
    return () => store
  },
  redis() {
    const prefix = redisPrefix()
    return () => redisStore(redisClient(), { prefix, timeout: 10 })
  },
}

describe.each(['memory', ...(redisUrl ? ['redis'] : [])])('on %s', (kind) => {
  async function instances(settings = {}) {
    const store = kinds[kind]()
    return [await cacheWith({ store, ...settings }), await cacheWith({ store, ...settings })]
  }

  /** Starts a computation that ends when the test says so. */
  async function slowly(cache, value) {
    const [started, finish] = [latch(), latch()]
    const result = cache.remember('k', () => {
      started.open()
      return finish.opened.then(() => value)
    })
    await started.opened
    return { result, finish: finish.open }
  }

  test('keeps values, the falsy ones too', async () => {
    const [cache, other] = await instances()
    for (const value of [0, '', false, null, { 名: [1] }, Buffer.from([0, 255])]) {
      await cache.set('k', value)
      expect([await other.get('k', 'fallback'), await other.has('k')]).toEqual([value, true])
    }
    expect([await cache.add('k', 1), await cache.delete('k'), await cache.delete('k')]).toEqual([false, true, false])
    expect([await cache.get('k'), await cache.get('k', 5), await cache.pull('k', 6)]).toEqual([undefined, 5, 6])
  })

  test('lifetimes are seconds or dates, zero is for ever, and counting keeps them', async () => {
    const [cache] = await instances({ ttl: 0.3 })
    await Promise.all([
      cache.set('usual', 1),
      cache.set('date', 1, new Date(Date.now() + 300)),
      cache.set('kept', 1, 0),
    ])
    await cache.inc('kept')
    await cache.inc('count').then(() => cache.inc('count', 1, 0))
    await expect
      .poll(() => Promise.all(['usual', 'date', 'count'].map((key) => cache.has(key))))
      .toEqual([false, false, false])
    expect(await cache.get('kept')).toBe(2)
    await cache.set('kept', 1, new Date(0))
    expect(await cache.has('kept')).toBe(false)
    await expect(cache.set('k', 1, '60')).rejects.toThrow('"lifetime" must be a number of seconds or a Date')
  })

  test('inc, dec, push and pull are atomic across instances', async () => {
    const both = await instances()
    const rush = (call) => Promise.all(Array.from({ length: 20 }, (_, at) => call(both[at % 2], at)))
    await rush((cache, at) => Promise.all([cache.inc('n', 3), cache.dec('n'), cache.push('list', at)]))
    expect([await both[0].get('n'), (await both[0].get('list')).length]).toEqual([40, 20])
    expect((await rush((cache) => cache.pull('n'))).filter(Boolean)).toEqual([40])
    await expect(both[0].inc('list')).rejects.toMatchObject({ code: 'E_CACHE_TYPE' })
    expect(await both[0].get('list')).toHaveLength(20)
  })

  test('remember computes once under a rush on two instances, and gives each caller a copy', async () => {
    const both = await instances()
    const compute = vi.fn(() => new Promise((resolve) => setTimeout(resolve, 30, { at: new Date(0) })))
    const values = await Promise.all(Array.from({ length: 40 }, (_, at) => both[at % 2].remember('k', compute, 60)))
    expect(compute).toHaveBeenCalledTimes(1)
    expect(values).toEqual(Array(40).fill({ at: '1970-01-01T00:00:00.000Z' }))
    expect(new Set(values).size).toBe(40)
  })

  test('remember caches null, and neither a failure nor undefined', async () => {
    const [cache] = await instances()
    await expect(cache.remember('k', () => Promise.reject(new Error('down')))).rejects.toThrow('down')
    expect(await cache.remember('k', () => undefined)).toBeUndefined()
    expect([await cache.remember('k', 60, () => null), await cache.remember('k', 'plain')]).toEqual([null, null])
  })

  test.each([
    ['a tag is cleared', (cache) => cache.tag('books').clear()],
    ['the key is deleted', (cache) => cache.delete('k')],
    ['the store is cleared', (cache) => cache.clear()],
  ])('what was being computed when %s is neither stored nor shared', async (_, invalidate) => {
    const [cache, other] = await instances()
    const first = await slowly(cache.tag('books'), 'stale')
    await invalidate(other)
    const second = await slowly(cache.tag('books'), 'fresh')
    first.finish()
    expect([await first.result, await cache.has('k')]).toEqual(['stale', false])
    second.finish()
    expect([await second.result, await other.get('k')]).toEqual(['fresh', 'fresh'])
  })

  test('a value that is set meanwhile stays, and a stuck computation is waited for only until lockTimeout', async () => {
    const [cache, other] = await instances({ lockTimeout: 0.05 })
    const stuck = await slowly(cache, 'older')
    expect(await other.remember('k', () => 'newer')).toBe('newer')
    stuck.finish()
    await stuck.result
    expect(await cache.get('k')).toBe('newer')
  })

  test('tags and clear reach only their own', async () => {
    const store = kinds[kind]()()
    const cache = await cacheWith({ stores: { a: store, b: { store } } })
    await Promise.all([
      cache.tag('x', ['y']).set('xy', 1),
      cache.tag('z').inc('z'),
      cache.store('b').set('z', 'b'),
      store.set('z', 'raw'),
    ])
    await cache.tag('y').clear()
    expect([await cache.has('xy'), await cache.store('a').get('z')]).toEqual([false, 1])
    await cache.clear()
    expect([await cache.has('z'), await cache.store('b').get('z'), await store.get('z')]).toEqual([false, 'b', 'raw'])
    expect(() => cache.tag([])).toThrow('one or more names')
  })
})

test('opens an entry of version 1', async () => {
  const store = memoryStore()
  await store.set('data:1:default:book:7', { title: 'Dune' }, { tags: ['data:1:default'] })
  const cache = await cacheWith({ store })
  expect(await cache.get('book:7')).toEqual({ title: 'Dune' })
  await cache.clear()
  expect(await cache.has('book:7')).toBe(false)
})

test('a named store is made on first use, and a wrong one is named', async () => {
  const make = vi.fn(() => memoryStore())
  const cache = await cacheWith({ default: 'main', stores: { lazy: make, main: {}, wrong: { store: 'redis' } } })
  expect([cache.store('main') === cache, make.mock.calls.length]).toEqual([true, 0])
  expect(cache.store('lazy')).toBe(cache.store('lazy'))
  expect(() => cache.store('wrong')).toThrow('"cache.stores.wrong" must be memoryStore()')
  expect(() => cache.store('other')).toThrow('It has: lazy, main, wrong.')
})

test.each(hosts)("clearing evicts the routes' pages and leaves sessions alone, on $name", async (host) => {
  const runs = { '/books': 0, '/apart': 0, '/other': 0 }
  const count = (ctx) => ({ run: ++runs[ctx.path] })
  const app = await appWith({
    config: { session: { keys: ['secret'], store: 'default' } },
    routes(route) {
      route.get('books', count).cache([true, 60, 'books'])
      route.get('apart', count).cache({ ttl: 60, tags: 'books', store: memoryStore() })
      route.get('other', count).cache(60)
      route.get('me', ({ session }) => Object.assign(session, { visits: (session.visits ?? 0) + 1 }).toJSON())
    },
  })
  const site = await host.serve({ use: [app.middleware()] })
  const visit = () => Promise.all(Object.keys(runs).map(async (path) => (await site.request(path)).json().run))
  const ann = site.visitor()
  await Promise.all([ann.request('/me'), visit()])
  expect(await visit()).toEqual([1, 1, 1])
  await app.make('cache').tag('books').clear()
  expect(await visit()).toEqual([2, 2, 1])
  await app.make('cache').clear()
  expect((await visit())[2]).toBe(2)
  expect((await ann.request('/me')).json()).toEqual({ visits: 2 })
})
