import { setTimeout as sleep } from 'node:timers/promises'
import { formToken } from '@onionkit/form-token'
import { session } from '@onionkit/session'
import { describe, expect, it, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { gate, keys, ownStores, site } from '../../session/src/fixtures/site.js'

const value = (ctx) => ctx.formToken.value()
const sent = (token) => ({ method: 'POST', headers: { 'x-csrf-token': token } })

describe.each(hosts)('$name', (host) => {
  async function start(options, before = [], cookies?) {
    const app = await site(host, [session({ keys }), ...before, formToken({ once: true, ...options })])
    const ann = app.visitor(cookies)
    const send = async (token) => ((await ann.request('/', sent(token))).status === 200 ? 200 : app.errors.at(-1).code)
    return { app, ann, send }
  }

  describe.each(ownStores)('single use in $name', (kind) => {
    it('runs a form that is sent twice at once, to two instances, exactly once', async () => {
      const stores = kind.pair()
      const one = await start({ store: stores[0] })
      const two = await start({ store: stores[1] }, [], one.ann.cookies)
      const token = await one.ann.get(value)
      const done = gate()
      const slowHandler = vi.fn(() => done.opened)
      const replies = [one, two].map(({ ann }) => ann.run(slowHandler, sent(token)))
      expect((await Promise.race(replies)).status).toBe(403)
      done.open()
      expect((await Promise.all(replies)).map((reply) => reply.status).sort()).toEqual([200, 403])
      expect(slowHandler).toHaveBeenCalledTimes(1)
    })

    it("leaves another tab's token good, and keeps a mark for longer than its token lasts", async () => {
      const [store] = kind.pair()
      const add = vi.spyOn(store, 'add')
      const { ann, send } = await start({ store, ttl: 600 })
      const [older, newer] = [await ann.get(value), await ann.get(value)]
      expect([await send(older), await send(newer), await send(older)]).toEqual([200, 200, 'E_TOKEN_SPENT'])
      expect(add.mock.lastCall[2].ttl).toBeGreaterThan(600)
    })

    it('lets nothing through when the store fails', async () => {
      const { ann, send } = await start({ store: { ...kind.pair()[0], add: () => Promise.reject(new Error('down')) } })
      expect(await send(await ann.get(value))).toBe('E_TOKEN_STORE')
    })
  })

  it('refuses a token past its ttl', async () => {
    const { ann, send } = await start({ ttl: 0.01 })
    const token = await ann.get(value)
    await sleep(20)
    expect(await send(token)).toBe('E_TOKEN_EXPIRED')
  })

  it('does not take a spent token after a restart has emptied its own store', async () => {
    const before = await start({})
    const token = await before.ann.get(value)
    expect(await before.send(token)).toBe(200)
    await sleep(5)
    expect(await (await start({}, [], before.ann.cookies)).send(token)).toBe('E_TOKEN_EXPIRED')
  })

  it('spends a token once per request, behind other mounts', async () => {
    const [store] = ownStores[0].pair()
    const { ann, send } = await start({ store }, [formToken(), formToken({ once: true, store })])
    const token = await ann.get(value)
    expect([await send(token), await send(token)]).toEqual([200, 'E_TOKEN_SPENT'])
  })
})
