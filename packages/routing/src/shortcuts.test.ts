import { requestCache } from '@onionkit/cache'
import { cors } from '@onionkit/cors'
import { request as input } from '@onionkit/request'
import { json } from '@onionkit/response'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import { describe, expect, test, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { asUser, guard, thrownBy } from './fixtures/support.js'
import { Router } from './index.js'

function counter() {
  let count = 0
  return () => ({ count: ++count })
}

const origin = 'https://a.test'
const ALLOW = 'access-control-allow-origin'
const preflight = (method) => ({ method: 'OPTIONS', headers: { origin, 'access-control-request-method': method } })

describe.each(hosts)('$name', (host) => {
  async function serve(router, ...before) {
    const server = await host.serve({ use: [...before, router.routes()], keys: ['k'.repeat(32)] })
    async function counts(...paths) {
      const seen = []
      for (const path of paths) seen.push((await server.request(path, asUser)).json().count)
      return seen
    }
    return { ...server, counts }
  }

  describe('cache', () => {
    test('takes seconds, a list or options, on routes and groups, and false opts out', async () => {
      const router = new Router()
      router.get('a', counter()).cache(60)
      router.get('b', counter()).cache([true, 60, 'b'])
      router
        .group('g', () => {
          router.get('c', counter())
          router.get('d', counter()).cache(false)
        })
        .cache({ ttl: 60 })
      const { counts, request } = await serve(router)
      expect(await counts('/a', '/a', '/a?x', '/b', '/b', '/g/c', '/g/c', '/g/d', '/g/d')).toEqual([
        1, 1, 2, 1, 1, 1, 1, 1, 2,
      ])
      expect((await request('/a')).headers['cache-status']).toMatch(/^Onionkit; hit; ttl=\d+$/)
    })

    test('a key goes by its parameters, and is never shared between routes', async () => {
      const router = new Router()
      const count = counter()
      router.get('blog/:id', count).cache(['blog/:id/:page', 60])
      router.get('url', count).cache(['__URL__', 60])
      router
        .group(() => {
          router.get('secret', count).middleware(guard)
          router.get('open', count)
        })
        .cache(['same', 60])
      const { counts } = await serve(router)
      expect(await counts('/blog/1', '/blog/1?utm=x', '/blog/2', '/blog/1?page=2')).toEqual([1, 1, 2, 3])
      expect(await counts('/url?a', '/url?b', '/url?a', '/secret', '/open', '/open?x')).toEqual([4, 5, 4, 6, 7, 7])
    })

    describe.each([
      ['alone', false],
      ['under a global cache', true],
    ])('%s', (_, global) => {
      test.each(['application', 'group', 'route', 'controller'])(
        'a hit does not skip the guard of the %s',
        async (layer) => {
          const at = (name) => (name === layer ? [guard] : [])
          const count = counter()
          class Pages {
            static middleware = at('controller')
            index() {
              return count()
            }
          }
          const router = new Router()
          const group = router.application('app').middleware(at('application')).group('g').middleware(at('group'))
          group.get('cached', [Pages, 'index']).cache(60).middleware(at('route'))
          group.get('plain', [Pages, 'index']).middleware(at('route'))
          const { counts, request } = await serve(router, ...(global ? [requestCache({ ttl: 60 })] : []))
          expect(await counts('/app/g/cached', '/app/g/cached', '/app/g/plain', '/app/g/plain')).toEqual([1, 1, 2, 3])
          for (const path of ['/app/g/cached', '/app/g/plain']) expect((await request(path)).status).toBe(401)
        },
      )
    })

    test('under a global cache, routes use its options and store, or opt out', async () => {
      const cache = requestCache({ ttl: 60, tags: 'all' })
      const router = new Router().use(cache)
      router.get('open', counter())
      router.get('guarded', counter()).middleware(guard).cache(true)
      router.get('live', counter()).cache(false)
      const { counts } = await serve(router)
      expect(await counts('/open', '/open', '/guarded', '/guarded', '/live', '/live')).toEqual([1, 1, 1, 1, 1, 2])
      await cache.purge('all')
      expect(await counts('/open', '/guarded')).toEqual([2, 2])
    })

    test('purge removes the pages with a tag, in every store', async () => {
      const router = new Router()
      router.get('a', counter()).cache([true, 60, 'books'])
      router.get('b', counter()).cache({ ttl: 60, tags: ['books'], store: memoryStore() })
      router.get('c', counter()).cache([true, 60, 'other'])
      const { counts } = await serve(router)
      await counts('/a', '/b', '/c')
      await router.purge('books')
      expect(await counts('/a', '/b', '/c')).toEqual([2, 2, 1])
    })

    test('a supplied store is asked for late, and a fresh instance can purge it', async () => {
      const store = memoryStore()
      const cache = vi.fn(() => ({ store, ttl: 60 }))
      const router = new Router({ cache })
      router.get('a', counter()).cache({ tags: 'books' })
      const { counts } = await serve(router)
      expect(cache).not.toHaveBeenCalled()
      expect(await counts('/a', '/a')).toEqual([1, 1])
      await new Router({ cache: { store } }).purge('books')
      expect(await counts('/a', '/a')).toEqual([2, 2])
      expect(cache).toHaveBeenCalledOnce()
    })

    test('a successful write removes the page at its URL, and a refused one does not', async () => {
      const router = new Router()
      router.get('a', counter()).cache(60)
      router.put('a', () => 'saved').middleware(guard)
      const { counts, request } = await serve(router)
      await counts('/a')
      await request('/a', { method: 'PUT' })
      expect(await counts('/a')).toEqual([1])
      await request('/a', { method: 'PUT', ...asUser })
      expect(await counts('/a')).toEqual([2])
    })

    test('a cached route gives each origin its own CORS headers', async () => {
      const router = new Router()
      router
        .get('a', counter())
        .cache(60)
        .allowCrossDomain({ origin: [origin, 'https://b.test'] })
      const { request } = await serve(router)
      await request('/a')
      for (const [from, allowed] of [
        [origin, origin],
        ['https://b.test', 'https://b.test'],
        ['https://c.test', undefined],
      ]) {
        expect((await request('/a', { headers: { origin: from } })).headers[ALLOW]).toBe(allowed)
      }
    })
  })

  test('token guards routes and groups, after the middleware that it needs', async () => {
    const router = new Router({ token: { header: 'x-token' } })
    router
      .group(() => {
        router.any('form', (ctx) => ctx.formToken.value())
        router.post('named', () => 'ok').token('_csrf')
        router.post('once', () => 'ok').token({ once: true })
        router.get('once', (ctx) => ctx.formToken.value()).token({ once: true })
        router.post('hook', () => 'ok').token(false)
      })
      .token()
      .middleware([session(), input()])
    const { request } = (await serve(router)).visitor()
    const token = (await request('/form')).text
    const statuses = []
    for (const [path, options] of [
      ['/form', { form: { __token__: token } }],
      ['/form', { form: {}, headers: { 'x-token': token } }],
      ['/form', { form: { _method: 'GET' } }],
      ['/named', { form: { __token__: token } }],
      ['/named', { form: { _csrf: token } }],
      ['/once', { form: { __token__: token } }],
      ['/once', { form: { __token__: token } }],
      ['/hook', { form: {} }],
    ])
      statuses.push((await request(path, options)).status)
    expect(statuses).toEqual([200, 200, 403, 403, 200, 200, 403, 200])
  })

  describe('allowCrossDomain', () => {
    test.each(['application', 'route', 'controller'])('is ahead of the guard of the %s', async (layer) => {
      const at = (name, refuse = guard) => (name === layer ? [refuse] : [])
      class Orders {
        static middleware = at('controller')
        save() {
          return 'saved'
        }
      }
      const router = new Router()
      router
        .application('api')
        .middleware(at('application'))
        .post('orders', [Orders, 'save'])
        .middleware(at('route', (ctx, next) => (ctx.get('X-User') ? next() : json('no', 401))))
        .allowCrossDomain({ origin, credentials: true })
      const { request } = await serve(router)
      const headers = { [ALLOW]: origin, vary: expect.stringContaining('Origin') }
      expect(await request('/api/orders', preflight('POST'))).toMatchObject({ status: 204, headers })
      expect(await request('/api/orders', { method: 'POST', headers: { origin } })).toMatchObject({
        status: 401,
        headers,
      })
      const allowed = await request('/api/orders', { method: 'POST', headers: { origin, 'X-User': 'ann' } })
      expect(allowed).toMatchObject({ text: 'saved', headers })
    })

    test('a preflight never runs an any-method target', async () => {
      const target = vi.fn()
      const router = new Router()
      router.any('shortcut', target).allowCrossDomain()
      router.any('refused', target).allowCrossDomain({ origin: 'https://b.test' })
      router.any('excepted', target).allowCrossDomain({ except: '/excepted' })
      router.any('middleware', target).middleware(cors())
      router.any('none', target)
      router.group('lost').allowCrossDomain().miss(target)
      const { request } = await serve(router)
      const paths = ['/shortcut', '/refused', '/excepted', '/middleware', '/none', '/lost/x']
      const replies = await Promise.all(paths.map((path) => request(path, preflight('PUT'))))
      expect(replies.map(({ status, headers }) => `${status} ${headers[ALLOW] ?? '-'}`)).toEqual([
        '204 *',
        '204 -',
        '204 -',
        '204 *',
        '204 -',
        '204 *',
      ])
      expect(target).not.toHaveBeenCalled()
    })

    test('opens only the methods of its own route', async () => {
      const router = new Router()
      router.get('a', () => 'a').allowCrossDomain()
      router.delete('a', () => 'gone')
      router.options('own', () => 'by hand')
      const { request } = await serve(router)
      expect((await request('/a', preflight('GET'))).headers['access-control-allow-methods']).toBe('GET')
      for (const method of ['DELETE', 'PUT'])
        expect((await request('/a', preflight(method))).headers[ALLOW]).toBeUndefined()
      expect((await request('/own', preflight('POST'))).text).toBe('by hand')
    })

    test("an application's covers its 404 and 405, but not a route that opts out", async () => {
      const router = new Router()
      router
        .application('api', (api) => {
          api.get('a', () => 'a')
          api.post('closed', () => 'b').allowCrossDomain(false)
        })
        .allowCrossDomain({ origin })
      const { request } = await serve(router)
      const post = (path) => request(path, { method: 'POST', headers: { origin } })
      expect(await post('/api/a')).toMatchObject({ status: 405, headers: { [ALLOW]: origin } })
      expect(await post('/api/x')).toMatchObject({ status: 404, headers: { [ALLOW]: origin } })
      for (const reply of [post('/api/closed'), request('/api/closed', preflight('POST')), post('/other')]) {
        expect((await reply).headers[ALLOW]).toBeUndefined()
      }
    })
  })
})

test.each([
  (r) => r.cache('60'),
  (r) => r.cache(-1),
  (r) => r.cache('key', 60),
  (r) => r.cache([60]),
  (r) => r.token(5),
  (r) => r.allowCrossDomain({ credentials: true }),
  (r) => r.allowCrossDomain({ 'Access-Control-Allow-Origin': '*' }),
  () => new Router({ cache: { store: {} } }),
  () => new Router({ cache: { key: 'all' } }),
  () => new Router({ token: { field: 'a[]' } }),
])('a bad shortcut is refused at once (%#)', (act) => {
  expect(thrownBy(() => act(new Router()))).toMatchObject({ code: 'E_INVALID_OPTION' })
})
