import { afterEach, describe, expect, test, vi } from 'vitest'
import { storeContract } from './contract.js'
import { memoryStore } from './index.js'

afterEach(() => vi.useRealTimers())

describe('contract', () => storeContract(test, () => memoryStore()))

const kilobytes = (count) => Buffer.alloc(count * 1000)

async function held(store, prefix, count) {
  const values = await Promise.all(Array.from({ length: count }, (_, index) => store.get(`${prefix}${index}`)))
  return values.filter(Boolean).length
}

test('stays within maxBytes by dropping the least recently used', async () => {
  const store = memoryStore({ maxBytes: 100_000 })
  await store.set('busy', kilobytes(10))
  for (let index = 0; index < 100; index++) {
    await store.set(`key${index}`, kilobytes(10))
    await store.get('busy')
  }
  expect(await held(store, 'key', 100)).toBe(8)
  expect(await store.get('busy')).toBeDefined()
  expect(await store.get('key99')).toBeDefined()
})

test('counts keys and tags, and text by its bytes', async () => {
  const store = memoryStore({ maxBytes: 10_000 })
  for (const write of [
    () => store.set('k'.repeat(10_000), 1),
    () => store.set('key', 1, { tags: ['t'.repeat(10_000)] }),
    () => store.set('key', '中'.repeat(4000)),
  ]) {
    await expect(write()).rejects.toMatchObject({ code: 'E_STORE_FULL' })
  }
})

test('a value that can never fit leaves the old one in place', async () => {
  const store = memoryStore({ maxBytes: 10_000 })
  await store.set('key', 'old')
  await expect(store.set('key', kilobytes(11))).rejects.toThrow(/Raise its maxBytes/)
  expect(await store.get('key')).toBe('old')
})

test('disposable entries never push out others, and give way to them', async () => {
  const store = memoryStore({ maxBytes: 100_000 })
  await store.set('session0', kilobytes(10))
  for (let index = 0; index < 100; index++) await store.set(`page${index}`, kilobytes(10), { disposable: true })
  await store.set('huge', kilobytes(95), { disposable: true })
  expect([await held(store, 'session', 1), await held(store, 'page', 100)]).toEqual([1, 8])

  for (let index = 1; index < 9; index++) await store.set(`session${index}`, kilobytes(10))
  expect([await held(store, 'session', 9), await held(store, 'page', 100)]).toEqual([9, 0])
})

test('expired entries go before live ones', async () => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const store = memoryStore({ maxBytes: 100_000 })
  await store.set('old but live', kilobytes(40))
  await store.set('expired', kilobytes(40), { ttl: 1 })
  vi.advanceTimersByTime(2000)
  await store.set('new', kilobytes(40))
  expect(await store.get('old but live')).toBeDefined()
})

test('a checkpoint older than the remembered purges stays refused', async () => {
  const store = memoryStore()
  const since = await store.checkpoint()
  for (let index = 0; index < 20_000; index++) await store.purge(`tag${index}`)
  await store.set('key', 1, { tags: ['tag0'], since })
  expect(await store.get('key')).toBeUndefined()
  await store.set('key', 1, { tags: ['tag0'], since: await store.checkpoint() })
  expect(await store.get('key')).toBe(1)
})

test('names a bad option', async () => {
  expect(() => memoryStore({ maxBytes: '1mb' })).toThrow(/"maxBytes" must be a whole number/)
  await expect(memoryStore().set('key', 1, { tags: 7 })).rejects.toThrow(/"tags" must be a string or a list/)
  await expect(memoryStore().get(1)).rejects.toThrow(/"key" must be a string/)
})
