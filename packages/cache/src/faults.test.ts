import { memoryStore, redisStore } from '@onionkit/store'
import { describe, expect, test, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ownRedis, redisClient, redisPrefix, redisServer, redisUrl } from '../../../test/support/redis.js'
import { site, statusOf } from './fixtures/site.js'

const failing = async () => {
  throw new Error('down')
}

describe.each(hosts)('$name', (host) => {
  const untilHit = (get) => expect.poll(async () => statusOf(await get())).toContain('; hit')

  test.skipIf(!redisServer).each([
    ['dead', 'stop', 'start'],
    ['hanging', 'freeze', 'thaw'],
  ])('with Redis %s, the handler answers without asking it, and hits resume after', async (_name, fail, recover) => {
    const redis = await ownRedis()
    const store = redisStore(redisClient(redis.url), { timeout: 0.5 })
    const reads = vi.spyOn(store, 'get')
    const { get, errors } = await site(host, { ttl: 60, store })
    await untilHit(get)
    errors.length = 0

    await redis[fail]()
    expect((await get()).status).toBe(200)
    reads.mockClear()
    for (let count = 0; count < 20; count++) {
      expect(await get()).toMatchObject({
        status: 200,
        headers: { 'cache-status': expect.stringContaining('store-down') },
      })
    }
    expect(reads.mock.calls.filter(([key]) => key !== 'cache:probe')).toEqual([])
    expect(errors.map(({ code }) => code)).toEqual([expect.stringMatching(/^E_STORE_(TIMEOUT|UNAVAILABLE)$/)])

    await redis[recover]()
    await untilHit(get)
  })

  test.each(['get', 'add', 'checkpoint', 'set', 'delete'])(
    'a failing %s costs no page, and is reported',
    async (call) => {
      const onError = vi.fn(() => Promise.resolve())
      const { get, errors } = await site(host, { ttl: 60, store: { ...memoryStore(), [call]: failing }, onError })
      expect(await get()).toMatchObject({ status: 200, text: '1' })
      await expect.poll(() => onError.mock.calls[0]?.[0].message).toBe('down')
      expect(errors).toEqual([])
    },
  )

  test('a store that reads but refuses writes is reported once', async () => {
    const { get, errors } = await site(host, { ttl: 60, store: { ...memoryStore(), add: failing, set: failing } })
    for (let count = 0; count < 10; count++) await get()
    expect(errors).toHaveLength(1)
  })

  test.each([
    ['a POST', ({ get }) => get('/', {}, { method: 'POST' })],
    ['a purge, which rejects,', ({ cache }) => expect(cache.purge('all')).rejects.toThrow('down')],
  ])('%s while the store is down takes effect before any page is read again', async (_name, change) => {
    const real = memoryStore()
    const store = { ...real }
    const page = await site(host, { ttl: 60, store, tags: 'all' })
    await untilHit(page.get)
    Object.assign(store, { get: failing, purge: failing })
    await page.get()
    await change(page)
    Object.assign(store, real)
    await untilHit(page.get)
    expect(await page.text()).not.toBe('1')
  })

  describe.skipIf(!redisUrl)('a damaged entry is a miss, and is replaced', () => {
    test.each([
      ['other text', () => 'garbage'],
      ['its end cut off', (record) => record.subarray(0, -1)],
      ['a changed byte', (record) => Buffer.concat([record.subarray(0, -1), Buffer.from('X')])],
      ['another value', () => '1j0123456789ab00000002[]{"status":200}'],
    ])('%s', async (_name, damage) => {
      const [client, prefix] = [redisClient(), redisPrefix()]
      const { get, text, errors } = await site(host, { ttl: 60, store: redisStore(client, { prefix, timeout: 30 }) })
      await untilHit(get)
      const [key] = await client.keys(`${prefix}e:cache:page:*`)
      await client.set(key, damage(await client.getBuffer(key)))
      expect([await text(), await text(), errors]).toEqual(['2', '2', []])
    })
  })
})
