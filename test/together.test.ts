import { gunzipSync } from 'node:zlib'
import { authRedirect, login } from '@onionkit/auth'
import { requestCache } from '@onionkit/cache'
import { cors } from '@onionkit/cors'
import { formToken } from '@onionkit/form-token'
import { lang } from '@onionkit/lang'
import { request } from '@onionkit/request'
import { session } from '@onionkit/session'
import compress from 'koa-compress'
import { describe, expect, test } from 'vitest'
import { hosts } from './support/hosts.js'

const [A, B] = ['https://a.test', 'https://b.test']
const ALLOW = 'access-control-allow-origin'
const keys = ['secret']
const packs = { en: { hello: 'Hello' }, fr: { hello: 'Bonjour' } }
const preflight = (origin) => ({ method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'POST' } })

const SIDES = [
  ['outside', (cache, other) => [cache, other]],
  ['inside', (cache, other) => [other, cache]],
]

describe.each(hosts)('$name', (host) => {
  describe.each(SIDES)('the cache %s', (_side, order) => {
    async function cached(other, respond, options = {}) {
      let runs = 0
      const handler = async (ctx) => {
        runs++
        ctx.body = (await respond?.(ctx)) ?? 'page'
      }
      const server = await host.serve({ use: order(requestCache({ ttl: 60, ...options }), other).flat(), handler })
      return { ...server, runs: () => runs, get: (headers, path = '/') => server.request(path, { headers }) }
    }

    test('CORS: each origin gets its own answer, and a preflight is never a cached page', async () => {
      const { get, request, runs } = await cached(cors({ origin: [A, B] }))
      for (const _ of ['cold', 'warm']) {
        const allowed = []
        for (const origin of [undefined, A, B, 'https://c.test']) {
          allowed.push((await get(origin && { origin })).headers[ALLOW])
        }
        expect(allowed).toEqual([undefined, A, B, undefined])
      }
      expect(await request('/', preflight(A))).toMatchObject({ status: 204, text: '', headers: { [ALLOW]: A } })
      expect(runs()).toBe(4)
    })

    test('lang: each language has its page, which visitors with other cookies share', async () => {
      const ignoreCookies = ['_ga', 'think_lang']
      const respond = (ctx) => {
        ctx.vary('Accept')
        return ctx.lang.t('hello')
      }
      const { get, runs } = await cached(lang({ packs }), respond, { ignoreCookies })
      for (const id of [1, 2]) {
        const visits = [
          { cookie: `_ga=${id}` },
          { cookie: `_ga=${id}; think_lang=fr` },
          { 'accept-language': 'fr' },
          { 'think-lang': 'fr', cookie: 'think_lang=fr' },
        ]
        const replies = []
        for (const headers of visits) replies.push(await get(headers))
        expect(replies.map(({ text, headers }) => `${text} ${headers['content-language']}`)).toEqual([
          'Hello en',
          ...Array(3).fill('Bonjour fr'),
        ])
      }
      expect(runs()).toBe(4)
    })

    test.each([
      ['vary', (ctx) => ctx.vary('X-Other, Cookie')],
      ['set', (ctx) => ctx.res.setHeader('Vary', ctx.res.getHeader('vary'))],
    ])("lang: a handler's own Vary: Cookie, by %s, compares every cookie", async (_name, vary) => {
      const respond = (ctx) => {
        vary(ctx)
        return ctx.cookies.get('theme')
      }
      const { get } = await cached(lang({ packs }), respond, { ignoreCookies: 'theme' })
      for (const theme of ['dark', 'light']) expect((await get({ cookie: `theme=${theme}` })).text).toBe(theme)
    })

    test('compression: each client gets a coding that it asked for', async () => {
      const page = 'x'.repeat(5000)
      const { get, runs } = await cached(compress({ br: false }), () => page)
      for (const _ of ['cold', 'warm']) {
        expect(gunzipSync((await get({ 'accept-encoding': 'gzip' })).bytes).toString()).toBe(page)
        expect((await get({ 'accept-encoding': 'identity' })).text).toBe(page)
      }
      expect(runs()).toBe(2)
      const { bytes, headers } = await get({ 'accept-encoding': 'gzip', range: 'bytes=0-1999' })
      expect(headers['content-range']).toMatch(`bytes 0-${bytes.length - 1}/`)
    })

    test.each([
      ['session data', (ctx) => `user ${ctx.session.user}`],
      ['a token', (ctx) => ctx.formToken.value()],
    ])('a page that shows %s is not shared, though it says public', async (_name, show) => {
      const respond = (ctx) => {
        const page = show(ctx)
        ctx.set('Cache-Control', 'public, s-maxage=60')
        return page
      }
      const { get, runs } = await cached([session({ keys }), formToken()], respond)
      for (const _ of [1, 2]) expect((await get()).headers['cache-control']).toBe('private')
      expect(runs()).toBe(2)
    })

    test('a guest never gets a guarded page, though it says public', async () => {
      const respond = async (ctx) => {
        if (ctx.path === '/login') await login(ctx, 'ann')
        ctx.set('Cache-Control', 'public, max-age=60')
      }
      const { visitor, get } = await cached([session({ keys }), authRedirect()], respond)
      const ann = visitor()
      await ann.request('/login', { method: 'POST' })
      expect([(await ann.request('/')).status, (await get()).status]).toEqual([200, 401])
    })
  })

  describe('an API behind CORS, login, uploads and tokens', () => {
    const api = () =>
      host.serve({
        use: [
          cors({ origin: A, credentials: true, paths: '/api/*' }),
          session({ keys }),
          authRedirect({ except: '/api/open/*' }),
          request({ maxUploadSize: 1000 }),
          formToken({ trustedOrigins: A }),
        ],
        handler(ctx) {
          if (ctx.query.status) ctx.throw(Number(ctx.query.status))
        },
      })
    const upload = {
      headers: { 'content-type': 'multipart/form-data; boundary=X' },
      body: `--X\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n${'x'.repeat(5000)}\r\n--X--\r\n`,
    }

    test.each([
      [400, '/api/open?status=400'],
      [500, '/api/open?status=500'],
      [404, '/api/open'],
      [401, '/api/orders'],
      [403, '/api/open', { form: { a: '1' } }],
      [413, '/api/open', upload],
    ])('its %i can be read from the allowed origin', async (status, path, options = {}) => {
      const reply = await (await api()).request(path, { ...options, headers: { ...options.headers, origin: A } })
      expect(reply).toMatchObject({ status, headers: { [ALLOW]: A, vary: expect.stringContaining('Origin') } })
    })

    test('its preflight gets 204 and no cookie, and other paths get no CORS headers', async () => {
      const { request } = await api()
      const reply = await request('/api/orders', preflight(A))
      expect([reply.status, reply.headers[ALLOW], reply.headers['set-cookie']]).toEqual([204, A, undefined])
      expect((await request('/orders', preflight(A))).headers[ALLOW]).toBeUndefined()
    })
  })
})
