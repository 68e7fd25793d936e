import { markPrivate } from '@onionkit/core/internal'
import { memoryStore } from '@onionkit/store'
import { describe, expect, test, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { site, statusOf } from './fixtures/site.js'

const before = (act) => (ctx, next) => {
  act(ctx)
  return next()
}
const after = (act) => async (ctx, next) => {
  await next()
  act(ctx)
}
const PLACES = [
  ['outside, before', (act) => ({ outer: [before(act)] })],
  ['outside, after', (act) => ({ outer: [after(act)] })],
  ['inside, before', (act) => ({ inner: [before(act)] })],
  ['inside, after', (act) => ({ inner: [after(act)] })],
]

describe.each(hosts)('$name', (host) => {
  describe.each(['authorization', 'cookie', 'x-api-key', 'x-tenant-key'])('with %s', (header) => {
    const options = { ttl: 60, credentialHeaders: ['X-Tenant-Key'] }

    test('a cache before the login check gives A, then B, then 401', async () => {
      const { get, text } = await site(host, options, (ctx) => {
        ctx.body = ctx.get(header) || ctx.throw(401)
      })
      expect([await text('/me', { [header]: 'u=A' }), await text('/me', { [header]: 'u=B' })]).toEqual(['u=A', 'u=B'])
      expect((await get('/me')).status).toBe(401)
    })

    test.each([undefined, 'max-age=60', 'max-age=60, must-revalidate'])(
      'a page with Cache-Control %s is neither read, filled nor dropped',
      async (control) => {
        const { get, text } = await site(host, options, (ctx) => control && ctx.set('Cache-Control', control))
        expect(statusOf(await get('/', { [header]: 'u=A' }))).toContain('detail=credentials')
        expect([await text(), await text('/', { [header]: 'u=A' }), await text()]).toEqual(['2', '3', '2'])
      },
    )

    test.each(['public', 'public, max-age=60', 's-maxage=60'])('a page that says %s is shared', async (control) => {
      const { text } = await site(host, options, (ctx) => ctx.set('Cache-Control', control))
      const replies = [await text('/', { [header]: 'u=A' }), await text('/', { [header]: 'u=B' }), await text()]
      expect(replies).toEqual(['1', '1', '1'])
    })
  })

  test.each([
    ['_ga=1; _ga_X=2', true],
    ['consent=yes;ad_1=x; theme=dark;', true],
    ['_ga=1; id=2', false],
    ['consented=1', false],
    ['id=_ga', false],
    ['nameless', false],
  ])('with ignoreCookies, "%s" shares pages: %s', async (cookie, shared) => {
    const ignoreCookies = ['_ga*', 'consent', /^ad_/g, (name) => name === 'theme']
    const { text } = await site(host, { ttl: 60, ignoreCookies })
    await text()
    expect([await text('/', { cookie }), await text('/', { cookie })]).toEqual(shared ? ['1', '1'] : ['2', '3'])
  })

  describe.each(PLACES)('set %s', (_place, mount) => {
    test("a visitor's cookie never reaches the store or the next visitor", async () => {
      const store = memoryStore()
      const set = vi.spyOn(store, 'set')
      let visitors = 0
      const greet = (ctx) => ctx.cookies.set('visitor', `v${++visitors}`)
      const { get } = await site(host, { store }, (ctx) => ctx.set('Cache-Control', 'public, max-age=60'), mount(greet))
      const [a, b] = [await get(), await get()]
      expect(statusOf(a)).toContain('detail=set-cookie')
      expect([b.text, b.headers['set-cookie']]).toEqual(['2', [expect.stringContaining('visitor=v2')]])
      expect(set).not.toHaveBeenCalled()
    })

    test.each([
      ['private', (ctx) => ctx.set('Cache-Control', 'private, max-age=60')],
      ['no-store', (ctx) => ctx.set('Cache-Control', 'no-store')],
      ['vary-all', (ctx) => ctx.vary('*')],
    ])('%s is not stored', async (reason, act) => {
      const { get, text } = await site(host, { ttl: 60 }, undefined, mount(act))
      expect(statusOf(await get())).toContain(`detail=${reason}`)
      expect(await text()).toBe('2')
    })

    test('a private mark holds against a handler that says public', async () => {
      const open = { 'Cache-Control': 'public, s-maxage=60', 'CDN-Cache-Control': 'max-age=60' }
      const { get, text } = await site(host, { ttl: 60 }, (ctx) => ctx.set(open), mount(markPrivate))
      expect((await get()).headers).toMatchObject({
        'cache-control': 'private',
        'cdn-cache-control': 'private, max-age=60',
      })
      expect(await text()).toBe('2')
    })

    test('Vary is honoured', async () => {
      const { text, get } = await site(
        host,
        { ttl: 60 },
        (ctx) => ctx.vary('X-Size'),
        mount((ctx) => ctx.vary('X-Theme')),
      )
      const [dark, light, big] = [{ 'x-theme': 'dark' }, { 'x-theme': 'light' }, { 'x-theme': 'dark', 'x-size': '9' }]
      const runs = []
      for (const headers of [dark, light, big, dark, light, big]) runs.push(await text('/', headers))
      expect(runs).toEqual(['1', '2', '3', '1', '2', '3'])
      expect((await get('/', dark)).headers.vary.split(', ').sort()).toEqual(['X-Size', 'X-Theme'])
    })
  })

  test('a hit replays inner headers, and leaves outer ones fresh', async () => {
    let id = 0
    const outer = [
      before((ctx) =>
        ctx.set({ 'X-Id': `${++id}`, Link: `</${id}>`, 'X-List': `${id}`, 'X-Gone': '1', 'X-Own': 'out' }),
      ),
      after((ctx) => ctx.set('X-Late', `${id}`)),
    ]
    const respond = (ctx) => {
      ctx.append('Link', '</inner>')
      ctx.set({ 'X-List': `${ctx.response.get('X-List')}, inner`, 'X-Own': 'in', 'X-Lines': ['a', 'b'] })
      ctx.remove('X-Gone')
    }
    const { get } = await site(host, { ttl: 60 }, respond, { outer })
    await get()
    const { text, headers } = await get()
    expect([text, headers['x-gone']]).toEqual(['1', undefined])
    expect(headers).toMatchObject({
      'x-id': '2',
      'x-late': '2',
      link: '</2>, </inner>',
      'x-list': '2, inner',
      'x-own': 'in',
      'x-lines': 'a, b',
    })
  })

  test.each([
    ['an object', () => ({ list: [1] }), (body) => ({ data: body.list.concat(2) }), '{"data":[1,2]}'],
    ['a string', () => 'page', (body) => body.toUpperCase(), 'PAGE'],
  ])('outer middleware that rewrites %s treats a hit like a miss', async (_name, make, rewrite, expected) => {
    const wrap = after((ctx) => {
      ctx.body = rewrite(ctx.body)
    })
    const answer = (ctx) => {
      ctx.body = make()
    }
    const { get } = await site(host, { ttl: 60 }, undefined, { outer: [wrap], inner: [answer] })
    await get()
    expect(await get()).toMatchObject({ text: expected, headers: { 'cache-status': expect.stringContaining('hit') } })
  })

  test('a request that outer middleware has called private gets no stored page, unless the handler overrules it', async () => {
    const outer = [before((ctx) => ctx.get('x-staff') && ctx.set('Cache-Control', 'private, no-store'))]
    const { text } = await site(host, { ttl: 60 }, (ctx) => ctx.query.all && ctx.set('Cache-Control', 'public'), {
      outer,
    })
    const staff = { 'x-staff': '1' }
    expect([await text(), await text('/', staff), await text()]).toEqual(['1', '2', '1'])
    expect([await text('/?all=1'), await text('/?all=1', staff)]).toEqual(['3', '3'])
  })

  test('a page is not stored when outer middleware fails after the handler', async () => {
    let failures = 1
    const { get, text } = await site(host, { ttl: 60 }, undefined, {
      outer: [after((ctx) => failures-- > 0 && ctx.throw(500))],
    })
    expect([(await get()).status, await text()]).toEqual([500, '2'])
  })

  test('a partial reply is never replayed as the whole', async () => {
    const { get, text, seen } = await site(host, { ttl: 60 }, (ctx) => {
      ctx.set('Cache-Control', 'public, max-age=60')
      ctx.body = 'whole'
      if (!ctx.get('range')) return
      ctx.status = 206
      ctx.body = 'wh'
      ctx.set('Content-Range', 'bytes 0-1/5')
    })
    expect(await get('/', { range: 'bytes=0-1' })).toMatchObject({ status: 206, text: 'wh' })
    expect([await text(), seen.length]).toEqual(['whole', 2])
  })

  test('a GET with a body, or a POST dressed as a GET, neither reads nor fills', async () => {
    const override = before((ctx) => {
      ctx.req.originalMethod = ctx.method
      ctx.method = 'GET'
    })
    const { text } = await site(host, { ttl: 60 }, undefined, { outer: [override] })
    const odd = [{ method: 'GET', body: 'x' }, { method: 'POST' }]
    const runs = []
    for (const options of [...odd, {}, ...odd]) runs.push(await text('/', {}, options))
    expect(runs).toEqual(['1', '2', '3', '4', '5'])
  })

  test('pages never push other entries out of a shared memory store, however many URLs and variants come', async () => {
    const store = memoryStore({ maxBytes: 200_000 })
    await store.set('session', 'kept')
    const { get } = await site(host, { ttl: 60, store }, (ctx) => {
      ctx.vary('X-Variant')
      ctx.body = 'x'.repeat(10_000)
    })
    const requests = Array.from({ length: 60 }, (_, index) => [`/${index % 2 && index}`, { 'x-variant': `${index}` }])
    for (const request of requests) await get(...request)
    let held = 0
    for (const [path, headers] of requests) {
      if ((await get(path, { ...headers, 'cache-control': 'only-if-cached' })).status === 200) held++
    }
    expect(held).toBeGreaterThan(10)
    expect(held).toBeLessThan(20)
    expect(await store.get('session')).toBe('kept')
  })
})
