import { runInNewContext } from 'node:vm'
import { memoryStore } from '@onionkit/store'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { keys, modes, site } from './fixtures/site.js'
import { session } from './index.js'
import { copyData, sameData } from './json-data.js'

const parsed = fc
  .letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 0, 1, '', '1', false),
      fc.array(tie('value'), { maxLength: 2 }),
      fc.dictionary(fc.constantFrom('a', '0', 'length', '__proto__'), tie('value'), { maxKeys: 2 }),
    ),
  }))
  .value.map((value) => JSON.parse(JSON.stringify(value)))

const objectsIn = (value) =>
  typeof value === 'object' && value !== null ? [value, ...Object.values(value).flatMap(objectsIn)] : []

it('a copy has the same JSON and shares no object', () => {
  const holds = (value) => {
    const copy = copyData(value)
    expect([JSON.stringify(copy), sameData(copy, value)]).toEqual([JSON.stringify(value), true])
    expect(objectsIn(copy).filter((object) => objectsIn(value).includes(object))).toEqual([])
  }
  fc.assert(fc.property(parsed, holds), { seed: 1, numRuns: 500 })
})

it('parsed data is the same exactly when its JSON is', () => {
  const holds = (one, other) => sameData(one, other) === (JSON.stringify(one) === JSON.stringify(other))
  fc.assert(fc.property(parsed, parsed, holds), { seed: 1, numRuns: 5000 })
})

describe.each(modes)('in $name', (mode) => {
  const CART = { items: [{ count: 1 }], coupon: {}, note: null }
  async function shopper(options = {}) {
    const ann = (await site(hosts[0], [session({ keys, ...mode.options(), ...options })])).visitor()
    await ann.run((ctx) => {
      ctx.session.cart = CART
      return ctx.session.commit()
    })
    return ann
  }

  it.each([
    ['a deep value', (cart) => cart.items[0].count++],
    ['a shortened list', (cart) => cart.items.pop()],
    ['a hole in a list', (cart) => delete cart.items[0]],
    ['a removed key', (cart) => delete cart.note],
    ['a date in place of an empty object', (cart) => Object.assign(cart, { coupon: new Date(0) })],
    ['a list in place of an empty object', (cart) => Object.assign(cart, { coupon: [] })],
  ])('%s is saved', async (_name, change) => {
    const ann = await shopper()
    const expected = structuredClone(CART)
    change(expected)
    await ann.run((ctx) => void change(ctx.session.cart))
    expect(await ann.get((ctx) => ctx.session.cart)).toEqual(JSON.parse(JSON.stringify(expected)))
  })

  it('a change that leaves the JSON as it was saves nothing', async () => {
    const beforeSave = vi.fn()
    const ann = await shopper({ beforeSave })
    beforeSave.mockClear()
    await ann.run((ctx) => void Object.assign(ctx.session.cart, { extra: undefined }))
    expect(beforeSave).not.toHaveBeenCalled()
  })

  it('what one request changes and does not save, the next does not see', async () => {
    const ann = await shopper({ autoCommit: false, valid: (_ctx, { cart }) => cart.items.push('by valid') })
    await ann.run((ctx) => void ctx.session.cart.items[0].count++)
    expect(await ann.get((ctx) => ctx.session.cart)).toEqual(CART)
  })
})

it("a change inside an object from the user's own decode is saved", async () => {
  const encode = (record) => Buffer.from(JSON.stringify(record)).toString('base64')
  const revive = (key, value) => (key === 'seen' ? new Date(value) : value)
  const decode = (text) => JSON.parse(Buffer.from(text, 'base64').toString(), revive)
  const ann = (await site(hosts[0], [session({ keys, encode, decode })])).visitor()
  await ann.run((ctx) => void Object.assign(ctx.session, { seen: new Date(0) }))
  await ann.run((ctx) => ctx.session.seen.setTime(5000))
  expect(await ann.get((ctx) => ctx.session.seen.getTime())).toBe(5000)
})

it('a deep change is saved where the store gives objects of another realm', async () => {
  const inner = memoryStore()
  const foreign = runInNewContext('JSON.parse')
  const store = Object.fromEntries(
    ['set', 'update', 'add', 'delete', 'purge'].map((name) => [name, inner[name].bind(inner)]),
  )
  store.get = async (key) => foreign(JSON.stringify((await inner.get(key)) ?? null)) ?? undefined
  const ann = (await site(hosts[0], [session({ keys, store })])).visitor()
  await ann.run((ctx) => void Object.assign(ctx.session, { cart: { count: 1 } }))
  await ann.run((ctx) => void ctx.session.cart.count++)
  expect(await ann.get((ctx) => ctx.session.cart)).toEqual({ count: 2 })
})
