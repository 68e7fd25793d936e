import { memoryStore } from '@onionkit/store'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import FORMAT_1 from './fixtures/data/format-1.json'
import { frozenClock, site } from './fixtures/site.js'
import { decode, encode } from './record.js'

test('a varying page stored in format 1 is served, and purged by its tag', async () => {
  frozenClock()(5)
  const store = memoryStore()
  for (const { key, tags, base64 } of FORMAT_1) await store.set(key, Buffer.from(base64, 'base64'), { tags })
  const { get, cache } = await site(hosts[0], { store })
  expect(await get('/books?page=2', { 'accept-language': 'zh' })).toMatchObject({
    status: 200,
    text: '{"title":"书"}',
    headers: { age: '5', vary: 'Accept-Language', 'content-type': 'application/json; charset=utf-8' },
  })
  await cache.purgeUrl('/books?page=2')
  expect((await get('/books?page=2', { 'accept-language': 'zh' })).text).toBe('1')
})

test('a record with any byte changed, or cut anywhere, does not decode', () => {
  const property = fc.property(fc.uint8Array(), fc.nat(), fc.integer({ min: 1, max: 255 }), (body, at, flip) => {
    const bytes = encode({ status: 200, body: Buffer.from(body) })
    expect(decode(bytes)).toEqual({ status: 200, body: Buffer.from(body) })
    expect(decode(bytes.subarray(0, at % bytes.length))).toBeUndefined()
    bytes[at % bytes.length] ^= flip
    expect(decode(bytes)).toBeUndefined()
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})
