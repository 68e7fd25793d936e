import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Store } from './store.js'

const SHORT = 0.4
const outliveShort = () => sleep(SHORT * 1000 + 150)
const times = <T>(count: number, run: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => run(index)))

async function present(store: Store, ...keys: string[]): Promise<string[]> {
  const values = await Promise.all(keys.map((key) => store.get(key)))
  return keys.filter((_, index) => values[index] !== undefined)
}

const RULES: Record<string, (store: Store) => Promise<void>> = {
  async 'gives back JSON values and bytes, and undefined for a missing key'(store) {
    const values = ['', '中文 😀', 0, 1.5, false, null, [], { a: [1, { b: null }] }, Buffer.from([0, 255]), Buffer.of()]
    for (const value of values) {
      await store.set('key', value)
      assert.deepEqual(await store.get('key'), value)
    }
    assert.equal(await store.get('missing'), undefined)
  },

  async 'keeps odd keys and tags apart'(store) {
    const names = ['', 'a', 'A', 'a:b', 't:a', 'e:a', '*', '__proto__', '键 "\\/\n', 'x'.repeat(5000)]
    for (const name of names) await store.set(name, name, { tags: [name] })
    for (const [index, name] of names.entries()) {
      assert.equal(await store.get(name), name)
      await store.purge(name)
      assert.deepEqual(await present(store, ...names), names.slice(index + 1))
    }
  },

  async 'shares no object with its callers'(store) {
    for (const value of [[1], Buffer.of(1)]) {
      await store.set('key', value)
      value[0] = 2
      const read = await store.get<number[]>('key')
      read?.fill(3)
      assert.equal((await store.get<number[]>('key'))?.[0], 1)
    }
  },

  async 'refuses a value or a lifetime that it cannot keep, and keeps the old value'(store) {
    await store.set('key', 'old')
    for (const value of [undefined, 1n, () => {}]) await assert.rejects(store.set('key', value))
    for (const ttl of [0, -1, Number.NaN]) await assert.rejects(store.set('key', 'new', { ttl }))
    await assert.rejects(store.update('key', async () => 'new'))
    assert.equal(await store.get('key'), 'old')
  },

  async 'delete says whether the key was there'(store) {
    await store.set('key', null)
    assert.deepEqual([await store.delete('key'), await store.delete('key')], [true, false])
    assert.equal(await store.get('key'), undefined)
  },

  async 'entries expire, each by its latest lifetime'(store) {
    await store.set('set', 1, { ttl: SHORT })
    await store.add('added', 1, { ttl: SHORT })
    await store.update('updated', () => 1, { ttl: SHORT })
    await store.set('inherited', 1, { ttl: SHORT })
    await store.update<number>('inherited', (value) => value && value + 1)
    await store.set('replaced', 1, { ttl: SHORT })
    await store.set('replaced', 2)
    await store.set('extended', 1, { ttl: SHORT })
    await store.update('extended', () => 2, { ttl: 60 })
    await outliveShort()
    const left = await present(store, 'set', 'added', 'updated', 'inherited', 'replaced', 'extended')
    assert.deepEqual(left, ['replaced', 'extended'])
    assert.equal(await store.add('added', 2), true)
  },

  async 'add lets one of many callers win'(store) {
    const won = await times(50, (index) => store.add('key', index))
    assert.equal(won.filter(Boolean).length, 1)
    assert.equal(await store.get('key'), won.indexOf(true))
  },

  async 'update loses none of many changes'(store) {
    const results = await times(100, () => store.update<number>('count', (count = 0) => count + 1))
    assert.equal(new Set(results).size, 100)
    assert.equal(await store.get('count'), 100)
  },

  async 'update deletes on undefined, and creates nothing'(store) {
    await store.set('key', 1)
    await store.update('key', () => undefined)
    await store.update('missing', (current) => current)
    assert.deepEqual(await present(store, 'key', 'missing'), [])
  },

  async 'an update that throws changes nothing and stops no other'(store) {
    await store.set('list', [1])
    const failing = store.update<number[]>('list', (list) => {
      list?.push(9)
      throw new Error('no')
    })
    await Promise.all([assert.rejects(failing, /no/), store.update<number[]>('list', (list = []) => [...list, 2])])
    assert.deepEqual(await store.get('list'), [1, 2])
  },

  async 'purge removes what carries the tag now, and nothing else'(store) {
    await store.set('both', 1, { tags: ['a', 'b'] })
    await store.add('added', 1, { tags: ['a'] })
    await store.set('updated', 1, { tags: ['a'] })
    await store.update('updated', () => 2)
    await store.set('retagged', 1, { tags: ['a'] })
    await store.update('retagged', () => 2, { tags: ['b'] })
    await store.set('untagged', 1, { tags: ['a'] })
    await store.set('untagged', 2)
    await store.purge('a')
    assert.deepEqual(await present(store, 'both', 'added', 'updated', 'retagged', 'untagged'), ['retagged', 'untagged'])
  },

  async 'takes one tag as a string'(store) {
    const since = await store.checkpoint()
    await store.set('set', 1, { tags: 'books' })
    await store.add('added', 1, { tags: 'books' })
    await store.update('updated', () => 1, { tags: 'books' })
    await store.set('other', 1, { tags: 'b' })
    await store.purge('books')
    await store.set('overtaken', 1, { tags: 'books', since })
    assert.deepEqual(await present(store, 'set', 'added', 'updated', 'other', 'overtaken'), ['other'])
  },

  async 'a tag outlives its short-lived entries, and lets go of expired ones'(store) {
    await store.set('long', 1, { ttl: 60, tags: ['a'] })
    await store.set('short', 1, { ttl: SHORT, tags: ['a'] })
    await outliveShort()
    await store.set('short', 2)
    await store.purge('a')
    assert.deepEqual(await present(store, 'long', 'short'), ['short'])
  },

  async 'purge reaches every entry of a large tag'(store) {
    const keys = Array.from({ length: 1200 }, (_, index) => `key-${index}`)
    for (const key of keys) await store.set(key, 1, { tags: ['many'] })
    await store.purge('many')
    for (const key of keys) assert.equal(await store.get(key), undefined)
  },

  async 'a write is skipped if its tag was purged since its checkpoint'(store) {
    await store.purge('earlier')
    const since = await store.checkpoint()
    await store.purge('later')
    await store.set('overtaken', 1, { tags: ['earlier', 'later'], since })
    await store.set('current', 1, { tags: ['earlier'], since })
    assert.deepEqual(await present(store, 'overtaken', 'current'), ['current'])
  },
}

/**
 * Declares the tests that every store must pass, through the `test` function of any runner.
 * `open` gives an empty store for each.
 */
export function storeContract(
  test: (name: string, run: () => Promise<void>) => unknown,
  open: () => Store | Promise<Store>,
): void {
  for (const [name, rule] of Object.entries(RULES)) test(name, async () => rule(await open()))
}
