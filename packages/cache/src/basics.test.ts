import { PassThrough, Readable } from 'node:stream'
import Router from '@koa/router'
import { memoryStore } from '@onionkit/store'
import OldRouter from 'koa-router'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { dateAt, frozenClock, gate, site, statusOf } from './fixtures/site.js'
import { requestCache } from './index.js'

describe.each(hosts)('$name', (host) => {
  const bytes = Buffer.from([0, 255, 128])
  test.each([
    ['text', () => '<p>中文</p>', '<p>中文</p>'],
    ['empty text', () => '', ''],
    ['JSON', () => ({ a: ['中'] }), '{"a":["中"]}'],
    ['a Buffer', () => bytes, bytes],
    ['a stream', () => Readable.from(['a', bytes]), Buffer.concat([Buffer.from('a'), bytes])],
  ])('stores %s, and serves HEAD from it', async (_name, body, expected) => {
    const { get, seen } = await site(host, { ttl: 60 }, (ctx) => {
      ctx.remove('Content-Type')
      ctx.body = body()
    })
    const [miss, hit, head] = [await get(), await get(), await get('/', {}, { method: 'HEAD' })]
    expect(seen).toHaveLength(1)
    expect([miss.bytes, hit.bytes, head.text]).toEqual([Buffer.from(expected), Buffer.from(expected), ''])
    expect(statusOf(miss)).toBe('Onionkit; fwd=uri-miss; stored')
    expect(statusOf(hit)).toMatch(/^Onionkit; hit; ttl=\d+$/)
    for (const name of ['content-type', 'content-length', 'etag', 'last-modified', 'cache-control', 'date']) {
      expect(hit.headers[name], name).toBeDefined()
      expect([miss.headers[name], head.headers[name]], name).toEqual([hit.headers[name], hit.headers[name]])
    }
  })

  test('ttl covers a 200 that states no lifetime, and browsers are told to ask each time', async () => {
    const wait = frozenClock()
    const { get, text } = await site(host, { ttl: 0.5 })
    expect((await get()).headers['cache-control']).toBe('max-age=0, must-revalidate')
    wait(0.4)
    expect(await text()).toBe('1')
    wait(0.2)
    expect(await text()).toBe('2')
  })

  test("the handler's Cache-Control wins over ttl, and is left as it is", async () => {
    const wait = frozenClock()
    const { get, text } = await site(host, { ttl: 60 }, (ctx) => ctx.set('Cache-Control', `max-age=${ctx.query.s}`))
    await Promise.all([get('/?s=5'), get('/?s=500')])
    const runs = [await text('/?s=5'), await text('/?s=500')]
    wait(100)
    expect(await text('/?s=5')).toBe('3')
    expect(await get('/?s=500')).toMatchObject({ text: runs[1], headers: { 'cache-control': 'max-age=500' } })
  })

  test.each([201, 302, 404, 500])('ttl does not cover a %i', async (status) => {
    const { get, text } = await site(host, { ttl: 60 }, (ctx) => {
      ctx.status = status
    })
    expect(statusOf(await get())).toContain('detail=no-lifetime')
    expect(await text()).toBe('2')
  })

  test('a HEAD miss stores nothing', async () => {
    const { get, text } = await site(host, { ttl: 60 })
    await get('/', {}, { method: 'HEAD' })
    expect(await text()).toBe('2')
  })

  test('host, path and query tell pages apart, and client headers cannot rename one', async () => {
    const { text } = await site(host, { ttl: 60 })
    const long = `/${'x'.repeat(400)}`
    const runs = [
      await text('/a/b', { 'x-rewrite-url': '/c', 'x-forwarded-host': 'other.test' }),
      await text('/c'),
      await text('/a/b?q'),
      await text('/a/b', { host: 'other.test' }),
      await text('/b', { host: 'shop.test/a' }),
      await text(`${long}1`),
      await text(`${long}2`),
      await text('/a/b', { host: 'SHOP.test' }),
    ]
    expect(runs).toEqual(['1', '2', '3', '4', '5', '6', '7', '1'])
  })

  test('behind a trusted proxy, the forwarded scheme and host count', async () => {
    const { text } = await site(host, { ttl: 60 }, undefined, { proxy: true })
    const forwarded = [{}, { 'x-forwarded-proto': 'https' }, { 'x-forwarded-host': 'b.test' }, {}]
    const runs = []
    for (const headers of forwarded) runs.push(await text('/', headers))
    expect(runs).toEqual(['1', '2', '3', '1'])
  })

  test('key replaces the URL, and false leaves a request alone', async () => {
    const { text, get, cache } = await site(host, { ttl: 60, key: (ctx) => !ctx.query.preview && ctx.path })
    expect([await text('/a?utm=1'), await text('/a?utm=2'), await text('/a?preview=1')]).toEqual(['1', '1', '2'])
    await get('/a', {}, { method: 'POST' })
    expect(await text('/a?utm=1')).toBe('4')
    await cache.purgeUrl('/a')
    expect(await text('/a')).toBe('5')
  })

  test('a key callback that gives nothing is an error, not one key for all', async () => {
    const { get, errors } = await site(host, { ttl: 60, key: () => undefined })
    expect((await get()).status).toBe(500)
    expect(errors[0].message).toMatch(/"key" must be a callback that returns a string or false/)
  })

  test.each(['/live', '/LIVE/', '/%6cive/x', '//live', '/a/../live'])('except covers %s', async (path) => {
    const { get, text } = await site(host, { ttl: 60, except: ['/live/*'] })
    expect(statusOf(await get(path))).toBe('Onionkit; fwd=bypass; detail=except')
    expect([await text(path), await text('/lively'), await text('/lively')]).toEqual(['2', '3', '3'])
  })

  describe('304', () => {
    test('comes from the ETag on a miss too, and the miss still fills the cache', async () => {
      const { get, cache, seen } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.body = 'same'
      })
      const { etag } = (await get()).headers
      await cache.purgeAll()
      expect(await get('/', { 'if-none-match': etag })).toMatchObject({ status: 304, text: '', headers: { etag } })
      expect((await get()).text).toBe('same')
      expect(seen).toHaveLength(2)
    })

    test('never comes from a date alone for a page just made, or for a missing one', async () => {
      const { get } = await site(host, { ttl: 60 }, (ctx) => {
        if (ctx.path === '/missing') ctx.status = 404
      })
      const future = { 'if-modified-since': dateAt(0) }
      expect((await get('/', future)).status).toBe(200)
      expect((await get('/missing', { ...future, 'if-none-match': '*' })).status).toBe(404)
    })

    test('does not come from a date that two versions of a page share', async () => {
      frozenClock()
      const { get, cache } = await site(host, { ttl: 60 })
      const condition = { 'if-modified-since': (await get()).headers['last-modified'] }
      expect((await get('/', condition)).status).toBe(304)
      await cache.purgeAll()
      expect([(await get('/', condition)).status, (await get('/', condition)).status]).toEqual([200, 200])
    })

    test('an unchanged page keeps its date over a reload', async () => {
      const wait = frozenClock()
      const { get } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.body = 'same'
      })
      await get()
      wait(5)
      expect((await get('/', { 'if-modified-since': dateAt(0), 'cache-control': 'no-cache' })).status).toBe(304)
    })

    test("comes from the handler's validators for a response that is not stored", async () => {
      const { get } = await site(host, { ttl: 60 }, (ctx) => ctx.set({ ETag: '"v"', 'Cache-Control': 'private' }))
      for (const _ of [1, 2]) expect((await get('/', { 'if-none-match': '"v"' })).status).toBe(304)
    })
  })

  describe('streams and sizes', () => {
    test.each([
      ['text', (size) => 'x'.repeat(size)],
      ['a stream', (size) => Readable.from(Array(size).fill('x'))],
    ])('%s past maxBodySize arrives whole, and is not stored', async (_name, body) => {
      const { get, seen } = await site(host, { ttl: 60, maxBodySize: 1000 }, (ctx) => {
        ctx.body = body(Number(ctx.query.size))
      })
      for (const size of [1000, 1000, 1001, 1001, 50_000]) expect((await get(`/?size=${size}`)).text).toHaveLength(size)
      expect(seen).toHaveLength(4)
    })

    test('a slow stream reaches the client as it comes, and is stored at its end', async () => {
      const stream = new PassThrough()
      const { url, request, seen } = await site(host, { ttl: 60 }, (ctx) => {
        stream.write('first ')
        ctx.body = stream
      })
      const reader = (await fetch(url)).body.getReader()
      expect(Buffer.from((await reader.read()).value).toString()).toBe('first ')
      stream.end('last')
      while (!(await reader.read()).done);
      expect(await request('/')).toMatchObject({ text: 'first last', headers: { etag: expect.any(String) } })
      expect(seen).toHaveLength(1)
    })

    test('a stream that breaks is not stored', async () => {
      const { get, text } = await site(host, { ttl: 60 }, (ctx, run) => {
        if (run > 1) return
        ctx.body = Readable.from(
          (async function* () {
            yield 'half'
            throw new Error('disk')
          })(),
        )
      })
      expect((await get().catch(() => ({}))).status).not.toBe(200)
      expect(await text()).toBe('2')
    })

    test('9111 3.3: a stream shorter than its Content-Length is not stored', async () => {
      const { get, text } = await site(host, { ttl: 60 }, (ctx, run) => {
        if (run > 1) return
        ctx.body = Readable.from(['half'])
        ctx.length = 8
      })
      await get().catch(() => {})
      expect(await text()).toBe('2')
    })

    test('a stream that its client abandons is not stored', async () => {
      const closed = gate()
      const { url, request } = await site(host, { ttl: 60 }, (ctx, run) => {
        if (run > 1) return
        ctx.body = new PassThrough().on('close', closed.open)
        ctx.body.write('half')
      })
      await (await fetch(url)).body.cancel()
      await closed.opened
      expect((await request('/')).text).toBe('2')
    })

    test('an event stream starts at once and is never stored', async () => {
      const { url, seen } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.set({ 'Content-Type': 'text/event-stream', 'Cache-Control': 'public, max-age=60' })
        ctx.body = new PassThrough()
        ctx.body.write('data: 1\n\n')
      })
      for (const _ of [1, 2]) expect((await fetch(url)).headers.get('cache-status')).toContain('detail=event-stream')
      expect(seen).toHaveLength(2)
    })
  })

  describe.each([
    ['@koa/router', Router],
    ['koa-router', OldRouter],
  ])('routes of %s', (_name, Routes) => {
    async function routed(global, routes) {
      const router = new Routes()
      let runs = 0
      for (const [path, middleware] of Object.entries(routes)) {
        router.get(path, ...middleware, (ctx) => {
          ctx.body = String(++runs)
        })
      }
      const server = await host.serve({ use: [...global, router.routes()] })
      return { ...server, text: async (path, headers) => (await server.request(path, { headers })).text }
    }

    test('a route has a cache of its own', async () => {
      const { text } = await routed([], { '/a': [requestCache({ ttl: 60 })], '/b': [] })
      expect([await text('/a'), await text('/a'), await text('/b'), await text('/b')]).toEqual(['1', '1', '2', '3'])
    })

    test('a route opts out of a global cache', async () => {
      const { text } = await routed([requestCache({ ttl: 60 })], {
        '/a': [requestCache(false)],
        '/b': [requestCache({ ttl: 0 })],
      })
      expect([await text('/a'), await text('/a'), await text('/b'), await text('/b')]).toEqual(['1', '2', '3', '4'])
    })

    test('a route sets its own lifetime, shorter or longer, in spite of except', async () => {
      const wait = frozenClock()
      const global = requestCache({ ttl: 60, except: '/long' })
      const { text, request } = await routed([global], {
        '/short': [requestCache({ ttl: 5 })],
        '/long': [requestCache({ ttl: 500 })],
      })
      expect([await text('/short'), await text('/long'), await text('/short')]).toEqual(['1', '2', '1'])
      wait(10)
      expect(await text('/short')).toBe('3')
      wait(100)
      expect(await request('/long')).toMatchObject({ text: '2', headers: { 'cache-status': 'Onionkit; hit; ttl=390' } })
      expect(global.stats()).toEqual({ hits: 2, misses: 3, stale: 0, bypass: 0 })
    })

    test.each([{}, { store: memoryStore() }])("either cache purges a route's pages", async (own) => {
      const global = requestCache({ ttl: 60, tags: 'site' })
      const route = requestCache({ tags: (ctx) => `book:${ctx.params.id}`, ...own })
      const save = (ctx, next) => (ctx.method === 'PUT' ? ctx.redirect('/') : next())
      const { text, request } = await routed([global, save], { '/books/:id': [route] })
      const put = () => request('/books/7', { method: 'PUT' })
      let run = 1
      for (const purge of [
        () => global.purge('book:7'),
        () => route.purge('book:7'),
        () => global.purge('site'),
        put,
      ]) {
        expect([await text('/books/7'), await text('/books/7')]).toEqual([`${run}`, `${run++}`])
        await purge()
      }
      expect(await text('/books/7')).toBe('5')
    })

    test("a route's cache keeps the global credential headers, and stays behind the route's guard", async () => {
      const guard = (ctx, next) => (ctx.get('x-office') ? next() : ctx.throw(403))
      const { text } = await routed([requestCache({ ttl: 60, credentialHeaders: 'X-Token' })], {
        '/': [guard, requestCache({ ttl: 5 })],
      })
      const office = { 'x-office': '1' }
      const replies = [await text('/', office), await text('/'), await text('/', { ...office, 'x-token': 't' })]
      expect([...replies, await text('/', office)]).toEqual(['1', 'Forbidden', '2', '1'])
    })
  })

  test('a slow fill does not replace the page of a later one', async () => {
    const [started, overtaken] = [gate(), gate()]
    const { text } = await site(host, { ttl: 60 }, async (_ctx, run) => {
      if (run > 1) return
      started.open()
      await overtaken.opened
    })
    const slow = text()
    await started.opened
    await text('/', { 'cache-control': 'no-cache' })
    overtaken.open()
    expect([await slow, await text()]).toEqual(['1', '2'])
  })

  test('a change that the handler answers by itself, later, still invalidates', async () => {
    const raw = (ctx, next) => {
      if (ctx.method === 'GET') return next()
      ctx.respond = false
      setImmediate(() => ctx.res.writeHead(200).end())
    }
    const { get, text } = await site(host, { ttl: 60 }, undefined, { inner: [raw] })
    await get()
    await get('/', {}, { method: 'PUT' })
    expect(await text()).toBe('2')
  })

  test('counts each request once', async () => {
    const wait = frozenClock()
    const { get, cache } = await site(host, { ttl: 10, staleIfError: 60, except: '/live' }, (ctx, run) => {
      if (run === 5) ctx.status = 503
    })
    for (const path of ['/', '/', '/', '/live']) await get(path)
    await get('/', { cookie: 'id=1' })
    await get('/form', {}, { method: 'POST' })
    wait(20)
    await get()
    expect(cache.stats()).toEqual({ hits: 2, misses: 1, stale: 1, bypass: 3 })
  })
})

test.each([
  [{ ttl: '60' }, /"ttl" must be a number of seconds/],
  [{ ttl: -1 }, /"ttl"/],
  [{ key: 'blog/:id' }, /in place of placeholders/],
  [{ tags: [1] }, /"tags" must be a string or a list/],
  [{ except: 'admin' }, /"except" must be a path/],
  [{ store: new Map() }, /"store" must be memoryStore/],
  [{ credentialHeaders: ['a b'] }, /"credentialHeaders"/],
  [{ ignoreCookies: [1] }, /"ignoreCookies"/],
  [60, /like \{ ttl: 60 \}/],
])('refuses the options %j', (options, message) => {
  expect(() => requestCache(options)).toThrow(message)
})
