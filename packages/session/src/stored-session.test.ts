import { setTimeout as sleep } from 'node:timers/promises'
import { session, sessionOf } from '@onionkit/session'
import { describe, expect, it, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { cookieNames, keys, koaStore, ownStores, site, stores } from './fixtures/site.js'

const all = (ctx) => sessionOf(ctx).all()
const set = (key, value) => (ctx) => sessionOf(ctx).set(key, value)
const id = (visitor) => visitor.cookies.get('koa.sess')

/** The store, with `before` awaited ahead of each write. */
function intercepted(store, before) {
  const wrap = (name) => [name, (...args) => Promise.resolve(before(...args)).then(() => store[name](...args))]
  return {
    ...store,
    ...Object.fromEntries(['set', 'update', 'delete', 'destroy'].filter((name) => store[name]).map(wrap)),
  }
}

describe.each(hosts)('$name', (host) => {
  /** One visitor, seen through two instances. */
  async function instances(kind, data = { start: true }, options = {}) {
    const mounts = kind.pair().map((store) => session({ keys, store, ...options }))
    const apps = await Promise.all(mounts.map((mount) => site(host, [mount])))
    const one = apps[0].visitor()
    await one.run((ctx) => sessionOf(ctx).set(data))
    return { one, two: apps[1].visitor(one.cookies), apps, mounts }
  }

  describe.each(stores)('in $name', (kind) => {
    it.each(['one', 'two'])('keeps a slow and a fast write, and a delete (fast on instance %s)', async (where) => {
      const ann = await instances(kind, { old: 1, prefs: { a: 1, b: 1 } })
      const slow = await ann.one.hold((ctx) => {
        ctx.session.cart = [1]
        ctx.session.prefs.a = 2
      })
      await ann[where].run((ctx) => {
        ctx.session.theme = 'dark'
        delete ctx.session.old
        delete ctx.session.prefs.b
      })
      await slow()
      expect(await ann.two.get(all)).toEqual({ cart: [1], theme: 'dark', prefs: { a: 2 } })
    })

    it('keeps every push of many requests that save at once', async () => {
      const ann = await instances(kind)
      const through = (n) => (n % 2 && ownStores.includes(kind) ? ann.two : ann.one)
      const held = await Promise.all(
        Array.from({ length: 20 }, (_, n) => through(n).hold((ctx) => sessionOf(ctx).push('log.lines', n % 2))),
      )
      await Promise.all(held.map((release) => release()))
      expect((await ann.one.get(all)).log.lines.sort()).toEqual([...Array(10).fill(0), ...Array(10).fill(1)])
    })

    it('does not repeat a push that an earlier save of the same request stored', async () => {
      const { one } = await instances(kind, { list: [] })
      await one.run((ctx) => {
        sessionOf(ctx).push('list', 1)
        ctx.session.save()
        sessionOf(ctx).push('list', 2)
      })
      expect(await one.get(all)).toEqual({ list: [1, 2] })
    })

    it('lets a slow request expire only the flash value that it saw', async () => {
      const { one, two } = await instances(kind)
      await one.run((ctx) => sessionOf(ctx).flash({ notice: 'same', other: 1 }))
      const slow = await one.hold(set('slow', true))
      await two.run((ctx) => sessionOf(ctx).flash('notice', 'same'))
      await slow()
      expect(await one.get(all)).toEqual({ start: true, slow: true, notice: 'same' })
      expect(await one.get(all)).toEqual({ start: true, slow: true })
    })

    describe.each([
      ['destroyed', (ctx) => sessionOf(ctx).destroy(), {}],
      ['set to null', (ctx) => void Reflect.set(ctx, 'session', null), {}],
      ['regenerated', (ctx) => sessionOf(ctx).regenerate(), { start: true }],
    ])('once %s', (_name, end, left) => {
      it.each([
        ['write', set('late', true)],
        ['save and write', (ctx) => ctx.session.save().then(() => set('late', true)(ctx))],
        ['renewal', (ctx) => sessionOf(ctx).regenerate()],
      ])('is not revived by a late %s, which sends no cookie', async (_late, late) => {
        const { one, two, apps } = await instances(kind)
        const old = new Map(one.cookies)
        const slow = await one.hold(late)
        await two.run(end)
        const reply = await slow()
        expect([reply.status, cookieNames(reply)]).toEqual([200, []])
        expect(await apps[0].visitor(old).get(all)).toEqual({})
        expect(await one.get(all)).toEqual(left)
      })
    })

    it('is not revived by a save that was still in line when its own request ended it', async () => {
      const { one } = await instances(kind, { user: 7 })
      await one.run((ctx) => {
        ctx.session.save()
        ctx.session.visits = 1
        ctx.session.save()
        ctx.session = null
        sessionOf(ctx).set('notice', 'bye')
      })
      expect(await one.get(all)).toEqual({ notice: 'bye' })
    })

    it('carries a parallel write over to the new id', async () => {
      const { one, two } = await instances(kind)
      const before = id(one)
      const slow = await one.hold((ctx) => sessionOf(ctx).regenerate())
      await two.run(set('theme', 'dark'))
      await slow()
      expect(id(one)).not.toBe(before)
      expect(await one.get(all)).toEqual({ start: true, theme: 'dark' })
    })

    it('does not adopt an id that the client made up, even without signatures', async () => {
      const app = await site(host, [session({ store: kind.pair()[0], signed: false })])
      const ann = app.visitor(new Map([['koa.sess', 'chosen']]))
      await ann.run(set('a', 1))
      expect(id(ann)).toMatch(/^[\da-f-]{36}$/)
    })

    it('has finished a slow save when the redirect arrives', async () => {
      const store = intercepted(kind.pair()[0], () => sleep(200))
      const ann = (await site(host, [session({ keys, store })])).visitor()
      const reply = await ann.run((ctx) => {
        ctx.session.user = 'ann'
        ctx.redirect('/home')
      })
      expect(reply.status).toBe(302)
      expect(await ann.get(all)).toEqual({ user: 'ann' })
    })

    it('writes nothing when nothing has changed', async () => {
      const writes = vi.fn()
      const ann = (await site(host, [session({ keys, store: intercepted(kind.pair()[0], writes) })])).visitor()
      await ann.run(all)
      await ann.run(set('a', { b: 1 }))
      await ann.run(set('a', { b: 1 }))
      expect(writes).toHaveBeenCalledTimes(1)
    })

    it.each([
      ['at the end', () => {}],
      ['on request', (ctx) => ctx.session.save()],
    ])('answers a save that fails %s with a 500 and no cookie, and loses nothing', async (_when, save) => {
      const writes = vi.fn()
      const app = await site(host, [session({ keys, store: intercepted(kind.pair()[0], writes) })])
      const ann = app.visitor()
      await ann.run(set('cart', [1]))
      writes.mockRejectedValueOnce(new Error('disk full'))
      const reply = await ann.run(async (ctx) => {
        await sessionOf(ctx).regenerate()
        ctx.session.user = 'ann'
        await save(ctx)
        ctx.redirect('/home')
      })
      expect([reply.status, cookieNames(reply), reply.headers.location]).toEqual([500, [], undefined])
      expect(app.errors).toMatchObject([{ code: 'E_SESSION_SAVE', cause: { message: 'disk full' } }])
      expect(await ann.get(all)).toEqual({ cart: [1] })
    })

    it('answers with a 500 when the save for middleware further out fails', async () => {
      const store = intercepted(kind.pair()[0], () => Promise.reject(new Error('disk full')))
      const outer = (ctx, next) => next().then(() => set('late', true)(ctx))
      const app = await site(host, [outer, session({ keys, store })])
      const reply = await app.request('/')
      expect([reply.status, cookieNames(reply)]).toEqual([500, []])
      expect(app.errors).toMatchObject([{ code: 'E_SESSION_SAVE' }])
    })

    it('fails only the requests that use it while the store cannot be read', async () => {
      const store = { ...kind.pair()[0] }
      const app = await site(host, [session({ keys, store })])
      const ann = app.visitor()
      await ann.run(set('a', 1))
      store.get = () => Promise.reject(new Error('no route'))
      expect(await ann.get(() => 'public')).toBe('public')
      const reply = await ann.run(all)
      expect([reply.status, cookieNames(reply)]).toEqual([500, []])
      expect(app.errors.map((error) => error.code)).toEqual(['E_SESSION_LOAD', 'E_SESSION_LOAD'])
    })
  })

  describe.each([
    ['destroy()', (ctx) => sessionOf(ctx).destroy()],
    ['regenerate()', (ctx) => sessionOf(ctx).regenerate()],
    ['ctx.session.regenerate()', (ctx) => ctx.session.regenerate()],
    ['ctx.session.save()', (ctx) => ctx.session.save()],
  ])('when nobody awaits %s', (_name, call) => {
    it.each([
      ['E_SESSION_LOAD', ['get']],
      ['E_SESSION_SAVE', ['set', 'destroy']],
    ])('answers a failing store with a 500, %s', async (code, broken) => {
      const store = koaStore()
      const app = await site(host, [session({ keys, store })])
      const ann = app.visitor()
      await ann.run(set('a', 1))
      for (const name of broken) store[name] = () => Promise.reject(new Error('no route'))
      const reply = await ann.run(async (ctx) => {
        call(ctx)
        await sleep(1)
      })
      expect([reply.status, cookieNames(reply), app.errors.at(-1).code]).toEqual([500, [], code])
    })
  })

  describe.each(ownStores)('in $name', (kind) => {
    const byName = { userId: (data) => data.passport?.user }

    it("ends one user's sessions from another instance, and a late write does not revive them", async () => {
      const { one, apps, mounts } = await instances(kind, { passport: { user: 7 } }, byName)
      const [phone, bob] = [apps[0].visitor(), apps[0].visitor()]
      await phone.run(set('cart', [1]))
      await phone.run(set('passport.user', 7))
      await phone.run(set('theme', 'dark'))
      await bob.run(set('passport.user', 77))
      const slow = await one.hold(set('late', true))
      await mounts[1].revoke(7)
      expect(cookieNames(await slow())).toEqual([])
      expect([await one.get(all), await phone.get(all), await bob.get(all)]).toEqual([
        {},
        {},
        { passport: { user: 77 } },
      ])
    })

    it('waits for a userId that is async', async () => {
      const { one, mounts } = await instances(kind, { user: 7 }, { userId: async (data) => data.user })
      await mounts[1].revoke(7)
      expect(await one.get(all)).toEqual({})
    })

    it('refuses a userId that would be the same text for every user', async () => {
      const app = await site(host, [session({ keys, store: kind.pair()[0], userId: (data) => data.user })])
      expect((await app.visitor().run(set('user', { id: 7 }))).status).toBe(500)
      expect(app.errors).toMatchObject([{ code: 'E_SESSION_SAVE', message: expect.stringContaining('"userId"') }])
    })

    it('keeps a longer lifetime that a parallel request chose', async () => {
      const month = 30 * 86_400_000
      const writes = vi.fn()
      const ann = (await site(host, [session({ keys, store: intercepted(kind.pair()[0], writes) })])).visitor()
      await ann.run(set('a', 1))
      const slow = await ann.hold(set('b', 1))
      await ann.run((ctx) => Reflect.set(ctx.session, 'maxAge', month))
      const [, expires] = /expires=([^;]+)/.exec((await slow()).headers['set-cookie'][0])
      expect(Date.parse(expires) - Date.now()).toBeGreaterThan(month - 60_000)
      expect(writes.mock.lastCall[2].ttl).toBeGreaterThan(month / 1000 - 60)
    })

    it('stores a browser session for a day from its last use', async () => {
      const [store] = kind.pair()
      const ann = (await site(host, [session({ keys, store, maxAge: 'session' })])).visitor()
      expect((await ann.run(set('a', 1))).headers['set-cookie'][0]).not.toContain('expires')
      const key = `session:koa.sess=${id(ann)}`
      await store.update(key, (record) => ({ ...record, _expire: Date.now() + 60_000 }))
      await ann.run(all)
      expect((await store.get(key))._expire - Date.now()).toBeGreaterThan(86_000_000)
    })
  })
})

it('cannot end the sessions of a user without one of our stores', async () => {
  await expect(session({ keys }).revoke(7)).rejects.toMatchObject({ code: 'E_SESSION_STORE_NEEDED' })
  await expect(session({ store: ownStores[0].pair()[0] }).revoke({ id: 7 })).rejects.toThrow('"userId"')
})
