import { bodyParser } from '@koa/bodyparser'
import { login, logout } from '@onionkit/auth'
import { formToken } from '@onionkit/form-token'
import { session, sessionOf } from '@onionkit/session'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ownProviders, providers } from '../../session/src/fixtures/providers.js'
import { cookieNames, keys, site } from '../../session/src/fixtures/site.js'

const value = (ctx) => ctx.formToken.value()
const form = (token) => ({ form: { __token__: token } })
const sent = (token, headers = {}) => ({ method: 'POST', headers: { 'x-csrf-token': token, ...headers } })

describe.each(providers)('over $name', (provider) => {
  const serve = () => provider.serve([bodyParser(), formToken()])
  const statusFor = async (visitor, token) => (await visitor.request('/', form(token))).status

  it("accepts two tabs' tokens in any order, and no other session's", async () => {
    const app = await serve()
    const [ann, bob] = [app.visitor(), app.visitor()]
    const [older, newer, bobs] = [await ann.get(value), await ann.get(value), await bob.get(value)]
    expect(older).not.toBe(newer)
    expect([await statusFor(ann, older), await statusFor(ann, newer), await statusFor(ann, older)]).toEqual([
      200, 200, 200,
    ])
    expect([await statusFor(ann, bobs), await statusFor(app.visitor(), older)]).toEqual([403, 403])
    expect(await ann.get((ctx) => sessionOf(ctx).all())).toEqual({})
  })

  it.runIf(provider.stored || ownProviders.includes(provider))(
    'gives two first page views in parallel tokens that both work',
    async () => {
      const ann = (await serve()).visitor()
      await ann.run((ctx) => sessionOf(ctx).set('theme', 'dark'))
      const views = [await ann.hold(value), await ann.hold(value)]
      const replies = [await views[0](), await views[1]()]
      for (const reply of replies) expect(await statusFor(ann, reply.json().value)).toBe(200)
    },
  )

  it('ends its tokens when the id is renewed', async () => {
    const ann = (await serve()).visitor()
    const before = await ann.get(value)
    await ann.run((ctx) => sessionOf(ctx).regenerate())
    expect([await statusFor(ann, before), await statusFor(ann, await ann.get(value))]).toEqual([403, 200])
  })

  it('ends its tokens at login and at logout', async () => {
    const ann = (await serve()).visitor()
    const asGuest = await ann.get(value)
    const asUser = await ann.get((ctx) => login(ctx, 7).then(() => value(ctx)), form(asGuest))
    expect(await statusFor(ann, asGuest)).toBe(403)
    const afterwards = await ann.get((ctx) => logout(ctx).then(() => value(ctx)), form(asUser))
    const statuses = [await statusFor(ann, asGuest), await statusFor(ann, asUser), await statusFor(ann, afterwards)]
    expect(statuses).toEqual([403, 403, 200])
  })
})

describe.each(hosts)('$name', (host) => {
  async function start(options?, before = [bodyParser()], hostOptions?) {
    const app = await site(host, [session({ keys }), ...before, formToken(options)], hostOptions)
    const ann = app.visitor()
    /** 200, or the status and code of the refusal. */
    async function outcome(request, path = '/') {
      const { status } = await ann.request(path, request)
      return status === 200 ? status : `${status} ${app.errors.at(-1).code}`
    }
    return { app, ann, outcome, token: await ann.get(value) }
  }

  it('renders a field and a meta tag, under names of your choice', async () => {
    const { ann, outcome } = await start({ field: 'a"b', header: 'X-Token' })
    const [field, meta] = await ann.get((ctx) => [ctx.formToken.field(), ctx.formToken.meta()])
    const [, inField] = /^<input type="hidden" name="a&quot;b" value="([\w-]+)">$/.exec(field)
    const [, inMeta] = /^<meta name="csrf-token" content="([\w-]+)">$/.exec(meta)
    expect(await outcome({ json: { 'a"b': inField } })).toBe(200)
    expect(await outcome({ method: 'DELETE', headers: { 'x-token': inMeta } })).toBe(200)
  })

  it('offers its calls as own functions that work detached, as Handlebars and Liquid need', async () => {
    const { ann, outcome } = await start()
    const shown = await ann.get((ctx) => {
      const { value, field, meta } = { ...ctx.formToken }
      return [value(), field.call({}), meta()]
    })
    for (const text of shown) expect(await outcome(sent(/[\w-]{57}/.exec(text)?.[0]))).toBe(200)
  })

  it('touches nothing until a token is shown, and then marks the page private', async () => {
    const guest = (await start()).app.visitor()
    const plain = await guest.request('/')
    expect([cookieNames(plain), plain.headers['cache-control']]).toEqual([[], undefined])
    expect((await guest.run(value)).headers['cache-control']).toBe('private')
  })

  it('stores nothing more after 1,000 page views', async () => {
    const { ann, outcome, token } = await start()
    const tokens = new Set()
    for (let round = 0; round < 100; round++) {
      for (const reply of await Promise.all(Array.from({ length: 10 }, () => ann.run(value)))) {
        expect(cookieNames(reply)).toEqual([])
        tokens.add(reply.json().value)
      }
    }
    expect([tokens.size, await outcome(form(token))]).toEqual([1000, 200])
  })

  it('refuses a missing or wrong token with a coded 403', async () => {
    const { outcome, token } = await start()
    for (const request of [
      { method: 'POST' },
      { method: 'PUT' },
      { form: { a: 1 } },
      { form: {} },
      { json: {} },
      form(''),
    ]) {
      expect(await outcome(request)).toBe('403 E_TOKEN_MISSING')
    }
    expect(await outcome({ method: 'POST' }, `/?__token__=${token}`)).toBe('403 E_TOKEN_MISSING')
    for (const wrong of [token.slice(0, -1), `${token}A`, '书'.repeat(57), 7, { a: 1 }, [[token]], true]) {
      expect(await outcome({ json: { __token__: wrong } })).toBe('403 E_TOKEN_INVALID')
    }
  })

  it('finds the good token beside a stale one, and in a list', async () => {
    const { outcome, token } = await start()
    expect(await outcome({ ...sent('stale'), ...form(token) })).toBe(200)
    expect(await outcome({ ...sent(token), ...form('stale') })).toBe(200)
    expect(await outcome({ json: { __token__: [token, token] } })).toBe(200)
  })

  it('exempts exactly the paths in except', async () => {
    const { outcome } = await start({ except: '/auth/callback' })
    const post = { method: 'POST', headers: { origin: 'https://sso.test' } }
    expect(await outcome(post, '/auth/callback')).toBe(200)
    for (const path of ['/auth/callback-old', '/profile', '/auth/callback/../../profile']) {
      expect(await outcome({ method: 'POST' }, path)).toBe('403 E_TOKEN_MISSING')
    }
  })

  it.each([true, false])('is not passed by overriding the method (real one recorded: %s)', async (recorded) => {
    const override = (ctx, next) => {
      if (recorded) ctx.req.originalMethod = ctx.method
      ctx.method = ctx.get('x-http-method-override') || ctx.request.body?._method || ctx.method
      return next()
    }
    const { outcome } = await start({}, [bodyParser(), override])
    expect(await outcome({ form: { _method: 'GET' } })).toBe('403 E_TOKEN_MISSING')
    for (const [method, wish] of [
      ['POST', 'GET'],
      ['GET', 'DELETE'],
    ]) {
      expect(await outcome({ method, headers: { 'x-http-method-override': wish } })).toBe('403 E_TOKEN_MISSING')
    }
    for (const method of ['GET', 'HEAD', 'OPTIONS']) expect(await outcome({ method })).toBe(200)
  })

  it('refuses other sites, even with a good token', async () => {
    const { outcome, token } = await start({ trustedOrigins: ['https://*.friend.test'] })
    const from = (headers) => outcome(sent(token, { host: 'a.test', ...headers }))
    for (const headers of [
      { origin: 'http://a.test' },
      { origin: 'https://a.test' },
      { origin: 'https://a.test', host: 'A.test:443' },
      { origin: 'http://[::1]:81', host: '[::1]:81' },
      { origin: 'https://a.test', host: 'backend:3000', 'sec-fetch-site': 'same-origin' },
      { origin: 'null', 'sec-fetch-site': 'same-origin' },
      { origin: 'https://app.friend.test', 'sec-fetch-site': 'cross-site' },
    ]) {
      expect(await from(headers), JSON.stringify(headers)).toBe(200)
    }
    for (const headers of [
      { 'sec-fetch-site': 'cross-site' },
      { origin: 'https://sub.a.test', 'sec-fetch-site': 'same-site' },
      { origin: 'null' },
      { origin: 'https://a.test.evil.test' },
      { origin: 'http://a.test:8080' },
      { origin: 'https://notfriend.test' },
      { origin: 'https://evil.test', 'x-forwarded-host': 'evil.test' },
    ]) {
      expect(await from(headers), JSON.stringify(headers)).toBe('403 E_CROSS_SITE')
    }
    expect(await outcome({ method: 'POST', headers: { origin: 'https://app.friend.test' } })).toBe(
      '403 E_TOKEN_MISSING',
    )
  })

  it("goes by a trusted proxy's host and scheme", async () => {
    const { outcome, token } = await start({}, [], { proxy: true })
    const from = (origin) =>
      outcome(sent(token, { origin, 'x-forwarded-host': 'a.test', 'x-forwarded-proto': 'https' }))
    expect([await from('https://a.test'), await from('http://a.test')]).toEqual([200, '403 E_CROSS_SITE'])
  })

  it('says what to mount when nothing has parsed the form', async () => {
    const { app, outcome, token } = await start({}, [])
    expect(await outcome(form(token))).toBe('500 E_BODY_PARSER_MISSING')
    expect(app.errors[0].message).toMatch(/request\(\).*before formToken\(\)/)
    expect(await outcome({ ...sent(token), form: { a: 1 } })).toBe(200)
    expect(await outcome({ method: 'POST' })).toBe('403 E_TOKEN_MISSING')

    const multipart = { body: '--x--\r\n', headers: { 'content-type': 'multipart/form-data; boundary=x' } }
    expect(await (await start()).outcome(multipart)).toBe('500 E_BODY_PARSER_MISSING')
  })

  it('says what to mount when a token may be in JSON that nothing has parsed', async () => {
    const { app, outcome, token } = await start({}, [])
    expect(await outcome({ json: { __token__: token } })).toBe('403 E_TOKEN_MISSING')
    expect(app.errors[0].message).toMatch(/request\(\).*before formToken\(\)/)

    const parsed = await start()
    expect(await parsed.outcome({ json: {} })).toBe('403 E_TOKEN_MISSING')
    expect(parsed.app.errors[0].message).not.toContain('request()')
  })

  it('says what to mount when there is no session', async () => {
    const app = await site(host, [formToken()])
    await app.visitor().run(value)
    await app.request('/', { method: 'POST' })
    expect(app.errors.map((error) => error.code)).toEqual(['E_SESSION_MISSING', 'E_SESSION_MISSING'])
  })
})

it.each([
  { field: '' },
  { field: 'a[b]' },
  { header: 'a b' },
  { once: 1 },
  { store: {} },
  { ttl: 0 },
  { trustedOrigins: 'a.test' },
])('refuses the options %j', (options) =>
  expect(() => formToken(options)).toThrow(`The option "${Object.keys(options)}"`),
)
