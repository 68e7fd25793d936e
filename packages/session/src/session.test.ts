import { session, sessionOf } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { cookieNames, keys, modes, site } from './fixtures/site.js'

const all = (ctx) => sessionOf(ctx).all()
const notice = (ctx) => sessionOf(ctx).get('notice', 'none')
const untouched = () => 'public'

describe.each(hosts)('$name', (host) => {
  describe.each(modes)('a session in $name', (mode) => {
    async function start(options = {}, outer = []) {
      const app = await site(host, [...outer, session({ keys, ...mode.options(), ...options })])
      return { app, ann: app.visitor() }
    }

    it('keeps data for its own visitor, with nested changes and keys that start with an underscore', async () => {
      const { app, ann } = await start()
      await ann.run((ctx) => Object.assign(ctx.session, { _id: 7, cart: { 书: [1] }, get: 'mine' }))
      await ann.run((ctx) => ctx.session.cart.书.push(2))
      expect(await ann.get((ctx) => ctx.session)).toEqual({ _id: 7, cart: { 书: [1, 2] }, get: 'mine' })
      expect(await app.visitor().get(all)).toEqual({})
    })

    it('adds nothing to a response that did not use it, and marks one that only read it', async () => {
      const { ann } = await start()
      for (const _round of ['new', 'existing']) {
        const plain = await ann.run(untouched)
        expect([plain.headers['set-cookie'], plain.headers['cache-control']]).toEqual([undefined, undefined])
        const read = await ann.run((ctx) => ctx.session.n)
        expect([read.headers['set-cookie'], read.headers['cache-control']]).toEqual([undefined, 'private'])
        await ann.run((ctx) => sessionOf(ctx).set('n', 1))
      }
    })

    it('shows no bookkeeping among the keys', async () => {
      const { ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).flash('notice', 'hi'))
      const views = await ann.get((ctx) => [Object.keys(ctx.session), ctx.session, all(ctx), ctx.session.length])
      expect(views).toEqual([['notice'], { notice: 'hi' }, { notice: 'hi' }, 1])
    })

    it('drops a flash value after the next request, even one that does not use the session', async () => {
      const { ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).flash('notice', 'hi'))
      await ann.run(untouched)
      expect(await ann.get(notice)).toBe('none')
    })

    it('does not spend a flash value on the icon that a browser fetches meanwhile', async () => {
      const { ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).flash('notice', 'hi'))
      await ann.run(untouched, { headers: { 'sec-fetch-dest': 'image' } })
      expect(await ann.get(notice, { headers: { 'sec-fetch-dest': 'empty' } })).toBe('hi')
      expect(await ann.get(notice)).toBe('none')
    })

    it('keeps a flash value readable after a save in the same request', async () => {
      const { ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).flash('notice', 'hi'))
      expect(await ann.get((ctx) => ctx.session.save().then(() => notice(ctx)))).toBe('hi')
      expect(await ann.get(notice)).toBe('none')
    })

    it('ends on null, and takes an object as its new data', async () => {
      const { ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      await ann.run((ctx) => void Reflect.set(ctx, 'session', { b: 2 }))
      expect(await ann.get(all)).toEqual({ b: 2 })
      expect(await ann.get((ctx) => Reflect.set(ctx, 'session', null) && ctx.session)).toBe(null)
      expect(ann.cookies.size).toBe(0)
    })

    it('is saved when the handler throws, and the error response brings the cookie', async () => {
      const { app, ann } = await start()
      const shared = Object.assign(new Error('Invalid'), { status: 422 })
      const reply = await ann.run((ctx) => {
        sessionOf(ctx).flash('notice', 'try again')
        throw shared
      })
      expect(reply.status).toBe(422)
      expect(reply.headers['cache-control']).toContain('private')
      expect(await ann.get(notice)).toBe('try again')
      expect(cookieNames(await app.visitor().run(() => Promise.reject(shared)))).toEqual([])
    })

    it('keeps a renewed id when middleware further out throws', async () => {
      const failing = (ctx, next) => next().then(() => ctx.path === '/fail' && ctx.throw(502))
      const { ann } = await start({}, [failing])
      await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      expect((await ann.run((ctx) => sessionOf(ctx).regenerate(), { path: '/fail' })).status).toBe(502)
      expect(await ann.get(all)).toEqual({ a: 1 })
    })

    it('saves what an error page further out writes', async () => {
      const errorPage = (ctx, next) =>
        next().catch(() => {
          sessionOf(ctx).flash('notice', 'sorry')
          ctx.redirect('/')
        })
      const refuse = (ctx, next) => (ctx.path === '/fail' ? ctx.throw(403) : next())
      const ann = (await site(host, [errorPage, session({ keys, ...mode.options() }), refuse])).visitor()
      expect((await ann.request('/fail')).status).toBe(302)
      expect(await ann.get(notice)).toBe('sorry')
    })

    it('takes damaged and forged cookies for an empty session', async () => {
      const { app, ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      expect(await ann.get(all)).toEqual({ a: 1 })
      const value = ann.cookies.get('koa.sess')
      const forged = Buffer.from('{"a":2,"~onionkit":{"v":1,"flash":{"a":"x"}}}').toString('base64')
      const flipped = value.slice(0, 9) + (value[9] === 'a' ? 'b' : 'a') + value.slice(10)
      for (const bad of [value.slice(0, -4), flipped, forged, '%', '"', 'e1.', `e1.${'A'.repeat(80)}`, 'ÿ']) {
        const mallory = app.visitor(new Map([...ann.cookies, ['koa.sess', bad]]))
        expect(cookieNames(await mallory.run(untouched))).toEqual([])
        expect(await mallory.get(all)).toEqual({})
      }
      expect(app.errors).toEqual([])
    })

    it('is empty once expired, though the client still sends its cookie', async () => {
      const { app, ann } = await start({ maxAge: 50 })
      const { headers } = await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      const cookie = headers['set-cookie'].map((line) => line.split(';')[0]).join('; ')
      await expect.poll(() => app.visitor().get(all, { headers: { cookie } })).toEqual({})
    })

    it('opens with an older key, and moves to the newest with its attributes', async () => {
      const options = mode.options()
      const serve = (list) => site(host, [session({ ...options, keys: list })])
      const ann = (await serve(['old'])).visitor()
      await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      const onlyNew = await serve(['new'])
      expect(await onlyNew.visitor(ann.cookies).get(all)).toEqual({})

      const reply = await (await serve(['new', 'old'])).visitor(ann.cookies).run(all)
      for (const line of reply.headers['set-cookie']) expect(line).toMatch(/expires=.*samesite=lax; httponly/)
      expect(await onlyNew.visitor(ann.cookies).get(all)).toEqual({ a: 1 })
    })

    it('reports data that JSON cannot hold, and keeps the session as it was', async () => {
      const { app, ann } = await start()
      await ann.run((ctx) => sessionOf(ctx).set('a', 1))
      expect((await ann.run((ctx) => sessionOf(ctx).set('a', 2n))).status).toBe(500)
      expect(app.errors).toMatchObject([{ code: 'E_SESSION_SAVE', message: expect.stringContaining('BigInt') }])
      expect(await ann.get(all)).toEqual({ a: 1 })
    })
  })

  describe('mounts', () => {
    it('keeps two sessions of one request apart, in one store', async () => {
      const store = memoryStore()
      const outerUse = async (ctx, next) => {
        ctx.session.before = true
        await next()
        ctx.set('x-outer', Object.keys(ctx.session).join())
      }
      const ann = (
        await site(host, [session({ keys, store }), outerUse, session({ keys, store, key: 'admin' })])
      ).visitor()
      await ann.run((ctx) => sessionOf(ctx).set('inner', true))
      const reply = await ann.run(all)
      expect([reply.json().value, reply.headers['x-outer']]).toEqual([{ inner: true }, 'before'])
    })

    it('passes through a second mounting of itself, and refuses a rival for its cookie', async () => {
      const sessions = session({ keys })
      const twice = await site(host, [sessions, sessions])
      expect(cookieNames(await twice.visitor().run((ctx) => sessionOf(ctx).set('a', 1)))).toHaveLength(2)
      const rivals = await site(host, [sessions, session({ keys })])
      await rivals.request('/')
      expect(rivals.errors).toMatchObject([{ code: 'E_MOUNT_ORDER' }])
    })

    it('leaves the app and its context as they were', async () => {
      const ann = (await site(host, [session({ keys })])).visitor()
      const facts = await ann.get((ctx) => {
        ctx.session.a = 1
        return { keys: ctx.app.keys, patched: 'sessionOptions' in ctx.app.context }
      })
      expect(facts).toEqual({ patched: false })
    })

    it('says what to mount when there is no session', async () => {
      const app = await site(host, [])
      await app.visitor().run(all)
      expect(app.errors).toMatchObject([{ code: 'E_SESSION_MISSING', message: expect.stringContaining('session()') }])
    })
  })
})
