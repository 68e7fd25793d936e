import { randomBytes } from 'node:crypto'
import { setImmediate } from 'node:timers/promises'
import { session, sessionOf } from '@onionkit/session'
import Keygrip from 'keygrip'
import { describe, expect, it, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { cookieNames, keys, site } from './fixtures/site.js'

const write = (ctx) => sessionOf(ctx).set('card', 'top secret')
const card = (ctx) => ctx.session.card
const https = { headers: { 'x-forwarded-proto': 'https' } }

describe.each(hosts)('$name', (host) => {
  const visit = async (options, hostOptions?) => (await site(host, [session(options)], hostOptions)).visitor()

  it('is HttpOnly and SameSite=Lax for a day, and Secure behind a trusted HTTPS proxy only', async () => {
    const plain = await (await visit({ keys })).run(write, https)
    expect(cookieNames(plain)).toEqual(['koa.sess', 'koa.sess.sig'])
    for (const line of plain.headers['set-cookie']) {
      const [, expires] = /; path=\/; expires=([^;]+); samesite=lax; httponly$/.exec(line)
      expect((Date.parse(expires) - Date.now()) / 3_600_000).toBeCloseTo(24, 1)
    }
    const proxied = await (await visit({ keys }, { proxy: true })).run(write, https)
    for (const line of proxied.headers['set-cookie']) expect(line).toContain('; secure')
  })

  it.each([{ key: '__Host-id' }, { sameSite: 'none' }, { secure: true }])(
    'is always Secure with %j',
    async (options) => {
      const ann = await visit({ keys, ...options })
      const lines = (await ann.run(write)).headers['set-cookie']
      expect(await ann.get(card)).toBe('top secret')
      lines.push(...(await ann.run((ctx) => sessionOf(ctx).destroy())).headers['set-cookie'])
      expect(lines.filter((line) => /; path=\/;.*; secure/.test(line))).toHaveLength(4)
    },
  )

  it('leaves other cookies alone', async () => {
    const reply = await (await visit({ keys })).run(async (ctx) => {
      ctx.cookies.set('theme', 'dark')
      await ctx.session.save()
      write(ctx)
    })
    expect(cookieNames(reply)).toEqual(['theme', 'koa.sess', 'koa.sess.sig'])
  })

  it('names the size and a store when the data passes 4 KB, and sends no cookie', async () => {
    const app = await site(host, [session({ keys })])
    const reply = await app.visitor().run((ctx) => sessionOf(ctx).set('text', randomBytes(3072).toString('hex')))
    expect([reply.status, cookieNames(reply)]).toEqual([500, []])
    expect(app.errors).toMatchObject([
      { code: 'E_SESSION_TOO_LARGE', message: expect.stringMatching(/8\d{3} bytes.*4096.*store/) },
    ])
  })

  it('encrypts on request, and takes over the signed cookies from before', async () => {
    const before = await visit({ keys })
    await before.run(write)
    const ann = (await site(host, [session({ keys, encrypt: true })])).visitor(before.cookies)
    expect(await ann.get(card)).toBe('top secret')
    expect([...ann.cookies.keys()]).toEqual(['koa.sess'])
    expect(Buffer.from(ann.cookies.get('koa.sess').slice(3), 'base64').includes('secret')).toBe(false)
    expect(await ann.get(card)).toBe('top secret')
  })

  it.each([false, true])('holds 2,800 bytes of data (encrypt: %s)', async (encrypt) => {
    const ann = await visit({ keys, encrypt })
    const text = '书'.repeat(100) + randomBytes(1250).toString('hex')
    await ann.run((ctx) => sessionOf(ctx).set('card', text))
    expect(await ann.get(card)).toBe(text)
  })

  it('gives a custom decode the usual base64, also when it encrypts', async () => {
    const ann = await visit({ keys, encrypt: true, decode: (text) => JSON.parse(atob(text)) })
    await ann.run(write)
    expect(await ann.get(card)).toBe('top secret')
  })

  it('answers with a 500 when a save that nobody awaits is too large', async () => {
    const app = await site(host, [session({ keys })])
    const reply = await app.visitor().run(async (ctx) => {
      ctx.session.text = 'x'.repeat(6000)
      ctx.session.save()
      await setImmediate()
    })
    expect([reply.status, cookieNames(reply)]).toEqual([500, []])
    expect(app.errors).toMatchObject([{ code: 'E_SESSION_TOO_LARGE' }])
  })

  it.each([false, true])('does not open under another name (encrypt: %s)', async (encrypt) => {
    const ann = await visit({ keys, encrypt })
    await ann.run(write)
    const renamed = new Map([...ann.cookies].map(([name, value]) => [name.replace('koa.sess', 'admin'), value]))
    const admin = await site(host, [session({ keys, encrypt, key: 'admin' })])
    expect(await admin.visitor(renamed).get(card)).toBeUndefined()
  })

  it('uses app.keys, and forgets the cookies of a key that is taken off the list', async () => {
    const ann = await visit({}, { keys: ['old'] })
    await ann.run(write)
    expect(await ann.get(card)).toBe('top secret')
    await ann.run((ctx) => void ctx.app.keys.splice(0, 1, 'new'))
    expect(await ann.get(card)).toBeUndefined()
  })

  it('takes a Keygrip, and checks no signature for a request that does not use the session', async () => {
    const ring = Keygrip(keys, 'sha256')
    const index = vi.spyOn(ring, 'index')
    const ann = await visit({ keys: ring })
    await ann.run(write)
    await ann.run(() => 'public')
    expect(index).not.toHaveBeenCalled()
    expect(await ann.get(card)).toBe('top secret')
  })

  it('says how to give it keys', async () => {
    const app = await site(host, [session()])
    await app.visitor().run(write)
    expect(app.errors).toMatchObject([
      { code: 'E_SESSION_SECRET_MISSING', message: expect.stringContaining('app.keys') },
    ])
  })
})

describe.each(hosts.filter((host) => host.kind === 'koa'))('$name', (host) => {
  it('reports a write that comes after the headers, unless it was saved first', async () => {
    const app = await site(host, [session({ keys })])
    const ann = app.visitor()
    const stream = (before) => async (ctx) => {
      write(ctx)
      await before(ctx)
      ctx.respond = false
      ctx.res.writeHead(200).end('streamed')
    }
    await ann.run(stream(() => {}))
    await expect.poll(() => app.errors).toMatchObject([{ code: 'E_SESSION_HEADERS_SENT' }])
    await ann.run(stream((ctx) => ctx.session.save()))
    expect(await ann.get(card)).toBe('top secret')
    expect(app.errors).toHaveLength(1)
  })
})

it.each([
  [{ keys: [] }, 'keys'],
  [{ keys: [undefined] }, 'keys'],
  [{ keys: Keygrip(keys), encrypt: true }, 'keys'],
  [{ maxAge: '1d' }, 'maxAge'],
  [{ maxAge: Number.NaN }, 'maxAge'],
  [{ rolling: 'yes' }, 'rolling'],
  [{ sameSite: 'loose' }, 'sameSite'],
  [{ domain: 'a b' }, 'domain'],
  [{ domain: 'https://a.test' }, 'domain'],
  [{ domain: 'localhost:3000' }, 'domain'],
  [{ domain: '*.a.test' }, 'domain'],
  [{ key: 'a;b' }, 'key'],
  [{ key: '__Host-id', path: '/admin' }, 'path'],
  [{ key: '__Host-id', domain: 'a.test' }, 'domain'],
  [{ store: new Map() }, 'store'],
  [{ ContextStore: class {} }, 'ContextStore'],
  [{ externalKey: { get() {} } }, 'externalKey.set'],
  [{ externalKey: { get() {}, set() {} } }, 'store'],
  [{ encrypt: 'secret' }, 'encrypt'],
])('refuses the options %j', (options, name) => {
  expect(() => session(options)).toThrow(`The option "${name}"`)
})
