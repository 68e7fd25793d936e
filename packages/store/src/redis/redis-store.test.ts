import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { outputMatching, runScript } from '../../../../test/support/processes.js'
import { ownRedis, redisClient, redisPrefix, redisServer, redisUrl } from '../../../../test/support/redis.js'
import { storeContract } from '../contract.js'
import { redisStore } from '../index.js'

function open(prefix = redisPrefix(), clientOptions = {}) {
  const client = redisClient(redisUrl, clientOptions)
  return { client, prefix, store: redisStore(client, { prefix, timeout: 20 }) }
}

test('refuses what is not an ioredis client, without showing it', () => {
  expect(() => redisStore('redis://:secret@localhost')).toThrow(/^(?!.*secret).*an ioredis client/)
})

describe.skipIf(!redisUrl)('on Redis', () => {
  describe('contract', () => storeContract(test, () => open().store))

  describe('contract, on a lazy client with a keyPrefix and no offline queue', () =>
    storeContract(test, () => {
      const options = { keyPrefix: redisPrefix(), lazyConnect: true, enableOfflineQueue: false }
      return open('inner:', options).store
    }))

  describe('contract, on a client that gives numbers as text', () =>
    storeContract(test, () => open(redisPrefix(), { stringNumbers: true }).store))

  test('add and update are atomic across processes', async () => {
    const { store, prefix } = open()
    const racers = [1, 2, 3].map(() =>
      runScript(new URL('../fixtures/racer.ts', import.meta.url), { args: [redisUrl, prefix] }),
    )
    await Promise.all(racers.map((racer) => outputMatching(racer, /ready/)))
    const results = racers.map((racer) => outputMatching(racer, /won (\d+)\./))
    for (const racer of racers) racer.stdin.end('go')
    const prizes = (await Promise.all(results)).reduce((sum, [, won]) => sum + Number(won), 0)
    expect([prizes, await store.get('count')]).toEqual([50, 600])
  })

  test('a new instance purges what another one tagged, within its own prefix', async () => {
    const [first, other] = [open(), open()]
    await first.store.set('key', 1, { tags: ['books'] })
    await other.store.set('key', 2, { tags: ['books'] })
    await open(first.prefix).store.purge('books')
    expect([await first.store.get('key'), await other.store.get('key')]).toEqual([undefined, 2])
  })

  test('tag bookkeeping ends with the entries', async () => {
    const { store, client, prefix } = open()
    await store.set('expiring', 1, { ttl: 0.2, tags: ['a', 'b'] })
    await store.set('deleted', 1, { tags: ['a', 'c'] })
    await store.delete('deleted')
    await expect.poll(() => client.keys(`${prefix}*`)).toEqual([])
    await store.purge('a')
    expect(await client.ttl(`${prefix}p:a`)).toBeGreaterThan(0)
  })

  test('a busy tag does not collect expired keys', async () => {
    const { store, client, prefix } = open()
    await store.set('lasting', 1, { ttl: 60, tags: ['a'] })
    await store.set('brief', 1, { ttl: 0.05, tags: ['a'] })
    await expect.poll(() => store.get('brief')).toBeUndefined()
    await store.set('another', 1, { ttl: 60, tags: ['a'] })
    expect((await client.zrange(`${prefix}t:a`, 0, -1)).sort()).toEqual(['another', 'lasting'])
  })

  test.each([
    ['text', (client, key) => client.set(key, 'garbage')],
    ['a cut record', (client, key) => client.set(key, '1j0123456789ab00000002[]{"a"')],
    ['another type', (client, key) => client.multi().del(key).lpush(key, 'x').exec()],
  ])('keys damaged with %s read as absent and can be written again', async (_name, damage) => {
    const { store, client, prefix } = open()
    await store.purge('a')
    await store.set('key', 1, { tags: ['a'] })
    for (const key of await client.keys(`${prefix}*`)) await damage(client, key)
    expect(await store.get('key')).toBeUndefined()
    expect(await store.update('key', (value = 5) => value + 1, { tags: ['a'] })).toBe(6)
    await store.set('key', 7, { tags: ['a'], since: await store.checkpoint() })
    expect(await store.get('key')).toBe(7)
    await store.purge('a')
    expect(await store.get('key')).toBeUndefined()
  })

  test('an entry whose tag index was evicted is gone, since no purge would find it', async () => {
    const { store, client, prefix } = open()
    await store.set('key', 1, { tags: ['a', 'b'] })
    await client.del(`${prefix}t:b`)
    expect([await store.get('key'), await store.update('key', (value) => value)]).toEqual([undefined, undefined])
  })

  test('a command that the client sends twice counts once', async () => {
    const { store, client } = open()
    await store.checkpoint()
    const send = client.callBuffer.bind(client)
    client.callBuffer = (...args) => send(...args).then(() => send(...args))
    expect(await store.add('key', 1)).toBe(true)
    expect(await store.update('key', (count) => count + 1)).toBe(2)
  })

  test('opens entries of format 1', async () => {
    const { store, client, prefix } = open()
    await client.set(`${prefix}e:json`, '1j0123456789ab00000009["books"]{"title":"书"}')
    await client.set(`${prefix}e:bytes`, Buffer.from('1b0123456789ab00000002[]\x00\xff', 'latin1'))
    await client.zadd(`${prefix}t:books`, '+inf', 'json')
    expect([await store.get('json'), await store.get('bytes')]).toEqual([{ title: '书' }, Buffer.of(0, 255)])
    await store.purge('books')
    expect(await store.get('json')).toBeUndefined()
  })
})

describe.skipIf(!redisServer)('when Redis fails', () => {
  const everyCall = (store) => [
    store.get('key'),
    store.set('key', 1),
    store.add('key', 1),
    store.update('key', () => 1),
    store.update('key', () => 2),
    store.delete('key'),
    store.purge('tag'),
    store.checkpoint(),
  ]
  const codes = async (calls) => new Set((await Promise.allSettled(calls)).map(({ reason }) => reason?.code))

  test('every call gives up on a hanging server', async () => {
    const redis = await ownRedis()
    const client = redisClient(redis.url)
    await client.ping()
    redis.freeze()
    expect(await codes(everyCall(redisStore(client, { timeout: 0.1 })))).toEqual(new Set(['E_STORE_TIMEOUT']))
  })

  test('calls to a dead server fail, never run later, and work again without waiting for the backoff', async () => {
    const redis = await ownRedis()
    const client = redisClient(redis.url, { retryStrategy: () => 3_600_000 })
    const store = redisStore(client, { timeout: 20 })
    await store.set('warm', 1)
    await Promise.all([once(client, 'reconnecting').catch(() => {}), redis.stop()])
    expect(await codes(everyCall(store))).toEqual(new Set(['E_STORE_UNAVAILABLE']))
    await expect(store.get('key')).rejects.toThrow(/ECONNREFUSED/)

    await redis.start()
    await expect.poll(() => store.add('other', 1)).toBe(true)
    expect(await store.get('key')).toBeUndefined()
  })

  test('a full Redis refuses writes, and still purges', async () => {
    const client = redisClient((await ownRedis()).url)
    const store = redisStore(client, { timeout: 20 })
    await store.set('key', 1, { tags: ['a'] })
    await client.config('SET', 'maxmemory', '1')
    await expect(store.set('key', 2, { tags: ['a'] })).rejects.toThrow(/OOM/)
    await store.purge('a')
    expect(await store.get('key')).toBeUndefined()
  })

  test('a closed client is named as the cause', async () => {
    const client = redisClient((await ownRedis()).url)
    await Promise.all([once(client, 'end'), client.quit()])
    await expect(redisStore(client).get('key')).rejects.toThrow(/client has been closed/)
  })
})
