import Router from '@koa/router'
import { authRedirect, intended, login, logout, logoutOthers } from '@onionkit/auth'
import { sessionAccess } from '@onionkit/core/internal'
import { session, sessionOf } from '@onionkit/session'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { providers } from '../../session/src/fixtures/providers.js'
import { cookieNames, keys, ownStores, site } from '../../session/src/fixtures/site.js'

const page = { headers: { accept: 'text/html' } }
const atLogin = { path: '/login', method: 'POST' }
const all = (ctx) => sessionOf(ctx).all()
const as = (user) => (ctx) => login(ctx, user)
const statusOf = async (visitor) => (await visitor.request('/me')).status

describe.each(providers)('over $name', (provider) => {
  it('logs in under a new id with the data kept, returns to the wanted page once, and logs out', async () => {
    const app = await provider.serve([authRedirect({ sessionKey: 'auth.user', homePath: '/home' })])
    const ann = app.visitor()
    await ann.run((ctx) => sessionOf(ctx).set('cart', [1]), atLogin)
    await ann.request('/admin/orders?page=2', page)
    const asGuest = new Map(ann.cookies)

    expect(await ann.get((ctx) => login(ctx, { id: 7 }).then(() => intended(ctx)), atLogin)).toBe(
      '/admin/orders?page=2',
    )
    expect(await ann.get((ctx) => [all(ctx), intended(ctx), intended(ctx, '/else')])).toEqual([
      { cart: [1], auth: { user: { id: 7 } } },
      '/home',
      '/else',
    ])
    expect(await statusOf(app.visitor(asGuest))).toBe(401)

    const asUser = new Map(ann.cookies)
    await ann.run((ctx) => logout(ctx).then(() => sessionOf(ctx).flash('notice', 'bye')))
    expect(await ann.get(all, atLogin)).toEqual({ notice: 'bye' })
    expect(await statusOf(ann)).toBe(401)
    if (provider.stored) expect(await statusOf(app.visitor(asUser))).toBe(401)
  })

  it('works without the guard', async () => {
    const ann = (await provider.serve([])).visitor()
    expect(await ann.get((ctx) => login(ctx, 'ann').then(() => intended(ctx)))).toBe('/')
    await ann.run((ctx) => login(ctx, 'root', { sessionKey: 'admin' }))
    expect(await ann.get(all)).toEqual({ user: 'ann', admin: 'root' })
    await ann.run(logout)
    expect(await ann.get(all)).toEqual({})
  })
})

describe.each(hosts)('$name', (host) => {
  it('returns to the full path of a page under a mounted router', async () => {
    const mount = (ctx, next) => {
      ctx.path = ctx.path.replace(/^\/admin/, '')
      return next()
    }
    const router = new Router().use(authRedirect({ loginPath: '/admin/login' }))
    router.get('/orders', (ctx) => ctx.throw(500))
    router.post('/login', async (ctx) => {
      await login(ctx, 7)
      ctx.redirect(intended(ctx))
    })
    const ann = (await site(host, [session({ keys, store: ownStores[0].pair()[0] }), mount, router.routes()])).visitor()
    expect((await ann.request('/admin/orders?page=2', page)).headers.location).toBe('/admin/login')
    expect((await ann.request('/admin/login', { method: 'POST' })).headers.location).toBe('/admin/orders?page=2')
  })

  it('gives the default page for a stored address that is not local', async () => {
    const ann = (await site(host, [session({ keys })])).visitor()
    await ann.run((ctx) => sessionAccess(ctx, 'test').note('intended', 'https://evil.test/'))
    expect(await ann.get((ctx) => intended(ctx))).toBe('/')
  })

  it('forgets the wanted page when the session cookie has no room for it', async () => {
    const ann = (await site(host, [session({ keys }), authRedirect()])).visitor()
    const cart = 'x'.repeat(1500)
    await ann.run((ctx) => sessionOf(ctx).set('cart', cart), atLogin)
    expect((await ann.request(`/search?q=${'y'.repeat(2000)}`, page)).headers.location).toBe('/login')
    expect(await ann.get((ctx) => [all(ctx), intended(ctx)], atLogin)).toEqual([{ cart }, '/'])
  })

  it('takes the id 0 for a user, and refuses what is no user', async () => {
    const app = await site(host, [session({ keys }), authRedirect()])
    const ann = app.visitor()
    for (const user of [undefined, null, '', Promise.resolve(7)]) await ann.run(as(user), atLogin)
    expect(app.errors.map((error) => error.code)).toEqual(Array(4).fill('E_LOGIN_USER'))
    await ann.run((ctx) => sessionOf(ctx).set('user', 0), atLogin)
    expect(await statusOf(ann)).toBe(401)
    await ann.run(as(0), atLogin)
    expect(await statusOf(ann)).toBe(200)
  })

  it("refuses a misspelt option, and Laravel's remember flag, before it logs anyone in", async () => {
    const app = await site(host, [session({ keys }), authRedirect()])
    const ann = app.visitor()
    for (const options of [{ key: 'admin' }, { remember: true }, true]) {
      await ann.run((ctx) => login(ctx, 7, options), atLogin)
    }
    expect(app.errors.map((error) => error.code)).toEqual(Array(3).fill('E_INVALID_OPTION'))
    expect(await statusOf(ann)).toBe(401)
  })

  it('says that ending other sessions needs a store', async () => {
    const app = await site(host, [session({ keys })])
    await app.visitor().run((ctx) => login(ctx, 7).then(() => logoutOthers(ctx)))
    expect(app.errors).toMatchObject([{ code: 'E_SESSION_STORE_NEEDED' }])
  })

  describe.each(ownStores)('in $name', (kind) => {
    async function instances() {
      const mounts = kind.pair().map((store) => session({ keys, store }))
      const apps = await Promise.all(mounts.map((mount) => site(host, [mount, authRedirect()])))
      async function client(instance, user?) {
        const visitor = apps[instance].visitor()
        await visitor.request('/me', page)
        const before = visitor.cookies.get('koa.sess')
        if (user === undefined) return visitor
        await visitor.run(as(user), atLogin)
        expect(visitor.cookies.get('koa.sess')).not.toBe(before)
        return visitor
      }
      return { apps, mounts, client }
    }

    it("ends a user's other sessions, or all of them, and nobody else's", async () => {
      const { apps, mounts, client } = await instances()
      const clients = [await client(0, { id: 7 }), await client(1, { _id: '7' }), await client(1, 8)]
      const copied = apps[0].visitor(new Map(clients[0].cookies))
      await clients[0].get(logoutOthers)
      expect(await Promise.all([...clients, copied].map(statusOf))).toEqual([200, 401, 200, 401])
      await mounts[1].revoke(7)
      expect(await Promise.all(clients.map(statusOf))).toEqual([401, 401, 200])
    })

    it('can end the others as part of a login', async () => {
      const { client } = await instances()
      const clients = [await client(0, 7), await client(1)]
      await clients[1].get((ctx) => login(ctx, 7).then(() => logoutOthers(ctx)), atLogin)
      expect(await Promise.all(clients.map(statusOf))).toEqual([401, 200])
    })

    it.each([
      ['end the others', logoutOthers],
      ['log in as itself again', as(7)],
    ])('does not let a revoked session %s', async (_name, late) => {
      const { client } = await instances()
      const clients = [await client(0, 7), await client(1, 7)]
      const slow = await clients[1].hold(late)
      await clients[0].get(logoutOthers)
      expect(cookieNames(await slow())).toEqual([])
      expect(await Promise.all(clients.map(statusOf))).toEqual([200, 401])
    })

    it('logs in on the second click of two, whose first reply the browser dropped', async () => {
      const { apps, client } = await instances()
      const ann = await client(0)
      const second = await ann.hold(as(7), atLogin)
      await apps[1].visitor(new Map(ann.cookies)).run(as(7), atLogin)
      await second()
      expect(await ann.get(all)).toEqual({ user: 7 })
    })

    it('says when the user has no id to go by', async () => {
      const { apps, client } = await instances()
      await (await client(0, { name: 'Ann' })).run(logoutOthers)
      expect(apps[0].errors).toMatchObject([{ code: 'E_SESSION_NO_USER' }])
    })

    it('answers with a 500 and no cookie when the store rejects the login', async () => {
      const store = { ...kind.pair()[0], set: () => Promise.reject(new Error('read only')) }
      const app = await site(host, [session({ keys, store })])
      const reply = await app.visitor().run((ctx) => login(ctx, 7).then(() => ctx.redirect('/')))
      expect([reply.status, cookieNames(reply), app.errors[0].code]).toEqual([500, [], 'E_SESSION_SAVE'])
    })
  })
})
