import { PassThrough } from 'node:stream'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { dateAt, frozenClock, gate, site, statusOf } from './fixtures/site.js'

const VALIDATORS = { ETag: '"v1"', 'Last-Modified': dateAt(-100) }
const HEAD = { method: 'HEAD' }

describe.each(hosts)('$name', (host) => {
  /** A page stored `age` seconds ago, whose handler goes on with `later`. */
  async function stored(headers, { age = 0, later = () => {}, options = {}, mounts } = {}) {
    const wait = frozenClock()
    const respond = (ctx, run) => {
      if (run > 1) return later(ctx, run)
      ctx.body = '0123456789'
      ctx.set(headers)
    }
    const page = await site(host, options, respond, mounts)
    await page.get()
    wait(age)
    return { ...page, wait }
  }
  const answers =
    (status, headers = {}) =>
    (ctx) => {
      ctx.status = status
      if (status === 304) ctx.body = null
      ctx.set(headers)
    }

  describe('9111 5.2.1: request directives', () => {
    test.each([
      [{ 'cache-control': 'No-Cache' }, 0, false],
      [{ 'cache-control': 'no-store' }, 0, false],
      [{ 'cache-control': 'max-age=0' }, 0, false],
      [{ 'cache-control': 'max-age=30' }, 30, true],
      [{ 'cache-control': 'max-age=30' }, 40, false],
      [{ 'cache-control': 'min-fresh=30' }, 60, true],
      [{ 'cache-control': 'min-fresh=30' }, 80, false],
      [{ 'cache-control': 'max-stale=30' }, 120, true],
      [{ 'cache-control': 'max-stale=30' }, 140, false],
      [{ 'cache-control': 'max-stale' }, 150, true],
      [{ 'cache-control': 'only-if-cached' }, 0, true],
      [{ 'cache-control': 'only-if-cached, no-store' }, 0, true],
      [{ 'cache-control': 'max-age=soon, other' }, 0, true],
      [{ pragma: 'no-cache' }, 0, false],
      [{ pragma: 'no-cache', 'cache-control': 'other' }, 0, true],
    ])('%j at age %i reuses: %s', async (headers, age, reused) => {
      const { text } = await stored({ 'Cache-Control': 'max-age=100' }, { age })
      expect(await text('/', headers)).toBe(reused ? '0123456789' : '2')
    })

    test.each(['no-cache', 'no-store', 'max-age=0'])('an option ignores %s', async (directive) => {
      const { text } = await stored({}, { options: { ttl: 60, ignoreRequestDirectives: true } })
      expect(await text('/', { 'cache-control': directive })).toBe('0123456789')
    })

    test('no-cache renews the page, and no-store does not', async () => {
      const { text } = await site(host, { ttl: 60 })
      const runs = []
      for (const wish of ['no-store', '', 'no-cache', '']) runs.push(await text('/', { 'cache-control': wish }))
      expect(runs).toEqual(['1', '2', '3', '3'])
    })

    test('only-if-cached gives 504 and never runs the handler', async () => {
      const { get, seen } = await stored({ 'Cache-Control': 'max-age=1' }, { age: 2 })
      for (const [path, more] of [['/'], ['/other'], ['/', { 'if-match': '"v1"' }]]) {
        const reply = await get(path, { 'cache-control': 'only-if-cached', ...more })
        // RFC 9211, 2: a response that the cache makes up has no Cache-Status.
        expect([reply.status, statusOf(reply)]).toEqual([504, undefined])
      }
      expect(seen).toHaveLength(1)
    })
  })

  describe('9111 4.3.2, 9110 13: conditional requests', () => {
    const fresh = { 'Cache-Control': 'max-age=60', ...VALIDATORS }
    test.each([
      [{ 'if-none-match': '"v1"' }, 304],
      [{ 'if-none-match': 'W/"v1"' }, 304],
      [{ 'if-none-match': '"a,b", "c\\" ,"v1"' }, 304],
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-none-match': '"v"' }, 200],
      [{ 'if-none-match': 'v1' }, 200],
      [{ 'if-none-match': '"v2"', 'if-modified-since': dateAt(0) }, 200],
      [{ 'if-none-match': '"v1"', 'if-modified-since': dateAt(-999) }, 304],
      [{ 'if-none-match': '"v1"', range: 'bytes=0-1' }, 304],
      [{ 'if-modified-since': dateAt(-100) }, 304],
      [{ 'if-modified-since': 'Tuesday, 15-Jan-30 12:00:00 GMT' }, 304],
      [{ 'if-modified-since': dateAt(-101) }, 200],
      [{ 'if-modified-since': '2999' }, 200],
      [{ 'if-modified-since': `${dateAt(0)}, ${dateAt(0)}` }, 200],
      [{ 'if-range': '"v0"' }, 200],
    ])('%j gives %i from the store', async (headers, status) => {
      const { get, seen } = await stored(fresh)
      expect([(await get('/', headers)).status, (await get('/', headers, HEAD)).status]).toEqual([status, status])
      expect(seen).toHaveLength(1)
    })

    test.each(['bytes=0-0', 'bytes=99-'])('9110 13.2.2: on a miss too, a 304 comes before %s', async (range) => {
      const { get } = await site(host, {}, (ctx) => ctx.set(fresh))
      const { status, headers } = await get('/', { range, 'if-none-match': '"v1"' })
      expect([status, headers['cache-control'], headers['content-range']]).toEqual([304, 'max-age=60', undefined])
    })

    test('9110 13.2.1: conditions mean nothing to a stored redirect', async () => {
      const { get, seen } = await site(host, {}, answers(301, fresh))
      for (const _ of [1, 2]) expect((await get('/', { 'if-none-match': '"v1"', range: 'bytes=0-0' })).status).toBe(301)
      expect(seen).toHaveLength(1)
    })

    test('without Last-Modified, If-Modified-Since is judged by Date', async () => {
      const { get } = await stored({ 'Cache-Control': 'max-age=60', Date: dateAt(-5) })
      const status = async (seconds) => (await get('/', { 'if-modified-since': dateAt(seconds) })).status
      expect([await status(-5), await status(-6)]).toEqual([304, 200])
    })

    test('9110 15.4.5: a 304 has the fields that guide caches, and none that describe a body', async () => {
      const guides = {
        vary: 'A',
        expires: dateAt(60),
        'content-location': '/x',
        'cache-control': 'public',
        etag: 'W/"v"',
      }
      const { get } = await stored({ ...guides, 'Content-Language': 'en' })
      const { headers } = await get('/', { 'if-none-match': '"v"' })
      expect(headers).toMatchObject({ ...guides, date: dateAt(0) })
      expect(Object.keys(headers).filter((name) => /^content-(type|length|language)/.test(name))).toEqual([])
    })

    test.each([{ 'if-match': '"v0"' }, { 'if-unmodified-since': dateAt(-999) }])(
      '%j is for the handler to judge',
      async (condition) => {
        const { get, text, seen } = await stored(fresh, { later: answers(412, fresh) })
        expect((await get('/', condition)).status).toBe(412)
        expect([seen[1], await text()]).toMatchObject([condition, '0123456789'])
      },
    )
  })

  describe('9110 14: ranges from a stored whole', () => {
    test.each([
      [{ range: 'bytes=0-1' }, 206, '01', 'bytes 0-1/10'],
      [{ range: 'Bytes=7-' }, 206, '789', 'bytes 7-9/10'],
      [{ range: 'bytes=-2' }, 206, '89', 'bytes 8-9/10'],
      [{ range: 'bytes=-99' }, 206, '0123456789', 'bytes 0-9/10'],
      [{ range: 'bytes=8-99' }, 206, '89', 'bytes 8-9/10'],
      [{ range: 'bytes=2-3, 0-1, 50-' }, 206, '0123', 'bytes 0-3/10'],
      [{ range: `bytes=8-${'9'.repeat(400)}` }, 206, '89', 'bytes 8-9/10'],
      [{ range: 'bytes=10-' }, 416, 'Range Not Satisfiable', 'bytes */10'],
      [{ range: 'bytes=-0' }, 416, 'Range Not Satisfiable', 'bytes */10'],
      [{ range: 'bytes=0-1,5-6' }, 200],
      [{ range: 'bytes=5-2' }, 200],
      [{ range: 'pages=1-2' }, 200],
      [{ range: 'bytes=0-1', 'if-range': '"v1"' }, 206, '01', 'bytes 0-1/10'],
      [{ range: 'bytes=0-1', 'if-range': dateAt(-100) }, 206, '01', 'bytes 0-1/10'],
      [{ range: 'bytes=0-1', 'if-range': 'W/"v1"' }, 200],
      [{ range: 'bytes=0-1', 'if-range': '"v0"' }, 200],
      [{ range: 'bytes=0-1', 'if-range': dateAt(-50) }, 200],
    ])('%j gives %i', async (headers, status, text = '0123456789', range = undefined) => {
      const page = await stored({ 'Cache-Control': 'max-age=60', ...VALIDATORS })
      const reply = await page.get('/', headers)
      expect([reply.status, reply.text, reply.headers['content-range']]).toEqual([status, text, range])
      expect((await page.get('/', headers, HEAD)).status).toBe(200)
      expect([await page.text(), page.seen.length]).toEqual(['0123456789', 1])
    })

    test('15.3.7: a 206 has the fields of the whole', async () => {
      const fields = { vary: 'A', expires: dateAt(60), 'content-location': '/x', 'content-language': 'en', etag: '"v"' }
      const { get } = await stored({ ...fields, 'Cache-Control': 'public' }, { age: 5 })
      expect(await get('/', { range: 'bytes=0-1' })).toMatchObject({
        status: 206,
        headers: { ...fields, 'cache-control': 'public', date: dateAt(0), 'content-length': '2' },
      })
    })

    test('13.1.5: a date as young as the page is too weak for If-Range', async () => {
      const { get } = await stored({ 'Cache-Control': 'max-age=60', 'Last-Modified': dateAt(0) })
      expect((await get('/', { range: 'bytes=0-1', 'if-range': dateAt(0) })).status).toBe(200)
    })

    test('a whole that the handler sent for a range is stored whole', async () => {
      const { text, seen } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.body = 'whole'
      })
      expect([await text('/', { range: 'bytes=0-1' }), await text(), seen.length]).toEqual(['wh', 'whole', 1])
    })
  })

  describe('9111 4.3: revalidation', () => {
    const brief = { 'Cache-Control': 'max-age=10', ...VALIDATORS, 'X-Old': '1', 'X-Both': '1' }

    test("4.3.1: the handler gets the stored validators, in place of the client's", async () => {
      const { get, seen } = await stored(brief, { age: 20, later: answers(304) })
      expect(await get('/', { 'if-none-match': '"mine"' })).toMatchObject({ status: 200, text: '0123456789' })
      expect(seen[1]).toMatchObject({ 'if-none-match': '"v1"', 'if-modified-since': dateAt(-100) })
    })

    test('validators that the cache made up never reach the handler', async () => {
      const { get, seen } = await stored({ 'Cache-Control': 'max-age=10' }, { age: 20 })
      await get('/', { 'if-modified-since': dateAt(0) })
      expect(Object.keys(seen[1]).filter((name) => name.startsWith('if-'))).toEqual([])
    })

    test('3.2, 4.3.4: a 304 updates the stored fields and lifetime, but not the length or coding', async () => {
      const update = { 'Cache-Control': 'max-age=100', 'X-Both': '2', 'Content-Length': '3', 'Content-Encoding': 'br' }
      const { get, wait, seen } = await stored(
        { ...brief, Age: '5', Date: dateAt(0), 'Content-Type': 'text/csv' },
        { age: 20, later: answers(304, update) },
      )
      const revalidated = await get()
      expect(statusOf(revalidated)).toBe('Onionkit; fwd=stale; fwd-status=304; stored')
      wait(99)
      const hit = await get()
      for (const { status, text, headers } of [revalidated, hit]) {
        expect([status, text, headers['content-encoding']]).toEqual([200, '0123456789', undefined])
        expect(headers).toMatchObject({ 'x-old': '1', 'x-both': '2', etag: '"v1"', date: dateAt(20) })
        expect(headers['content-type']).toMatch(/^text\/csv/)
      }
      expect([hit.headers.age, seen.length]).toEqual(['99', 2])
    })

    test("4.3.2: the client's own condition is judged against the revalidated page", async () => {
      const { get } = await stored(brief, { age: 20, later: answers(304) })
      expect((await get('/', { 'if-none-match': '"v1"' })).status).toBe(304)
      expect((await get()).text).toBe('0123456789')
    })

    test.each([
      ['names another version', { ETag: '"v2"' }],
      ['sets a cookie', { 'Set-Cookie': 'id=1' }],
      ['says private', { 'Cache-Control': 'private, max-age=100' }],
    ])('4.3.4: a 304 that %s renews nothing', async (_name, headers) => {
      const later = (ctx, run) => run === 2 && answers(304, headers)(ctx)
      const { get, text, seen } = await stored(brief, { age: 20, later })
      expect(await get()).toMatchObject({ status: 200, text: '0123456789', headers: { etag: '"v1"' } })
      expect([await text(), seen[2]['if-none-match']]).toEqual(['3', undefined])
    })

    test.each([Buffer.alloc(0), ''])(
      'an empty body %j on a 304 or HEAD changes neither type nor length',
      async (body) => {
        const later = (ctx) => {
          ctx.remove('Content-Type')
          ctx.status = ctx.method === 'HEAD' ? 200 : 304
          ctx.set(VALIDATORS)
          ctx.body = body
        }
        const { get, wait, seen } = await stored({ ...brief, 'Content-Type': 'image/gif' }, { later })
        for (const options of [{}, HEAD]) {
          wait(20)
          await get('/', {}, options)
          expect(await get()).toMatchObject({ text: '0123456789', headers: { 'content-type': 'image/gif' } })
        }
        expect(seen).toHaveLength(3)
      },
    )

    test.each([
      [{ ETag: '"v1"' }, { ETag: 'W/"v1"' }, 2],
      [{ ETag: 'W/"v1"' }, { ETag: '"v1"' }, 3],
      [{ 'Last-Modified': dateAt(-100) }, { 'Last-Modified': dateAt(-100) }, 2],
      [{ 'Last-Modified': dateAt(-100) }, { 'Last-Modified': dateAt(-50) }, 3],
      [{ 'Last-Modified': dateAt(-100) }, VALIDATORS, 2],
      [{ 'Last-Modified': dateAt(-100) }, { ETag: '"v1"' }, 3],
      [VALIDATORS, { ...VALIDATORS, ETag: '"v2"' }, 3],
    ])('4.3.4: stored %j, a 304 with %j', async (own, answered, runs) => {
      const later = (ctx, run) => run === 2 && answers(304, answered)(ctx)
      const { get, seen } = await stored({ 'Cache-Control': 'max-age=10', ...own }, { age: 20, later })
      await get()
      await get()
      expect(seen).toHaveLength(runs)
    })

    test('3.5: a 304 to a request with credentials renews a public page only if it says public itself', async () => {
      const later = (ctx, run) => run === 2 && answers(304, { 'X-Token': 'for Ann' })(ctx)
      const { get } = await stored({ ...brief, 'Cache-Control': 'public, max-age=10' }, { age: 20, later })
      const [ann, guest] = [await get('/', { authorization: 'ann' }), await get()]
      expect(ann.headers).toMatchObject({ 'x-token': 'for Ann', 'cache-control': 'private, max-age=10' })
      expect([guest.text, guest.headers['x-token']]).toEqual(['3', undefined])
    })

    test('a page that proved changed is still fetched on the terms of the cache', async () => {
      const later = (ctx, run) => run === 2 && answers(304, { ETag: '"v2"' })(ctx)
      const { get, seen } = await stored(brief, { age: 20, later })
      for (const _ of [1, 2]) await get('/', { 'if-none-match': '"mine"' })
      expect(seen.map((sent) => sent['if-none-match'])).toEqual([undefined, '"v1"', undefined])
    })

    test('4.3.1: a range of a stale page is revalidated too', async () => {
      const { text, seen } = await stored(brief, { age: 20, later: answers(304) })
      expect([await text('/', { range: 'bytes=0-1' }), seen[1]['if-none-match']]).toEqual(['01', '"v1"'])
    })

    test('4.3.3: a full response replaces the page', async () => {
      const { text } = await stored(brief, { age: 20, later: answers(200, brief) })
      expect([await text(), await text()]).toEqual(['2', '2'])
    })

    test('5.2.2.4: no-cache is revalidated on every use', async () => {
      const { text, seen } = await stored(
        { ...brief, 'Cache-Control': 'no-cache, max-age=60' },
        { later: answers(304) },
      )
      expect([await text(), await text(), seen.length]).toEqual(['0123456789', '0123456789', 3])
    })

    test('a revalidated page keeps its tags', async () => {
      const tags = (ctx) => (ctx.state.read ? 'books' : [])
      const read = (ctx, next) => {
        ctx.state.read = !ctx.get('if-none-match')
        return next()
      }
      const later = (ctx, run) => run === 2 && answers(304)(ctx)
      const { text, cache } = await stored(brief, { age: 20, later, options: { tags }, mounts: { inner: [read] } })
      await text()
      await cache.purge('books')
      expect(await text()).toBe('3')
    })

    test.each([
      ['the same validators renews the page', VALIDATORS, '0123456789', '0123456789'],
      ['another ETag drops it', { ETag: '"v2"' }, '0123456789', '3'],
      ['another length drops it', VALIDATORS, '012', '3'],
    ])('4.3.5: HEAD with %s', async (_name, validators, body, expected) => {
      const later = (ctx) => {
        if (ctx.method === 'HEAD') ctx.body = body
        ctx.set({ ...validators, 'Cache-Control': 'max-age=100', 'X-Both': '2' })
      }
      const { get } = await stored(brief, { age: 20, later })
      await get('/', {}, HEAD)
      expect(await get()).toMatchObject({ text: expected, headers: { 'x-both': '2' } })
    })
  })

  describe('5861 4: stale-if-error', () => {
    const throws = () => {
      throw new Error('down')
    }
    test.each([
      ['max-age=10, stale-if-error=20', {}, 25, answers(500), true],
      ['max-age=10, stale-if-error=20', {}, 25, answers(503, { 'X-Error': '1' }), true],
      ['max-age=10, stale-if-error=20', {}, 25, throws, true],
      ['max-age=10, stale-if-error=20', {}, 35, answers(500), false],
      ['max-age=10, stale-if-error=20', {}, 25, answers(404), false],
      ['max-age=10, stale-if-error=20', {}, 25, (ctx) => ctx.throw(403), false],
      ['s-maxage=10, stale-if-error=20', {}, 25, answers(502), true],
      ['max-age=10', { staleIfError: 20 }, 25, answers(504), true],
      ['max-age=10, stale-if-error=0', { staleIfError: 20 }, 25, answers(500), false],
      ['max-age=10', {}, 25, throws, false],
    ])('%s with %j at age %i, case %#', async (control, options, age, later, covered) => {
      const { get } = await stored({ 'Cache-Control': control }, { age, later, options })
      const reply = await get()
      if (!covered) return expect(reply.status).toBeGreaterThanOrEqual(400)
      expect(reply).toMatchObject({ status: 200, text: '0123456789', headers: { age: '25' } })
      expect([statusOf(reply), reply.headers['x-error']]).toEqual([
        expect.stringContaining('stale-if-error'),
        undefined,
      ])
    })

    // An Express handler's `pipeline` destroys the connection along with the stream.
    describe.runIf(host.kind === 'koa')('a body stream that breaks before anything was sent', () => {
      const options = { ttl: 10, staleIfError: 60 }
      const breaks = (ctx) => ctx.body.destroy(new Error('down'))
      test.each([
        ['before the handler returns', (ctx) => new Promise((resolve) => breaks(ctx).on('error', resolve))],
        ['after its first bytes', (ctx) => ctx.body.write('half', () => setImmediate(breaks, ctx))],
        ['after a long silence', (ctx) => void setTimeout(breaks, 200, ctx)],
      ])('%s is covered, and reported once', async (_name, act) => {
        const later = (ctx) => {
          ctx.body = new PassThrough()
          return act(ctx)
        }
        const { get, errors } = await stored({}, { age: 25, later, options })
        expect(await get()).toMatchObject({ status: 200, text: '0123456789' })
        expect(errors.map(({ message }) => message)).toEqual(['down'])
      })

      test.runIf(host.name === 'Koa 2')('is covered behind a stream that it was piped into', async () => {
        const later = (ctx) => {
          const source = new PassThrough()
          ctx.body = source
          ctx.body = source.pipe(new PassThrough())
          source.destroy(new Error('down'))
        }
        expect(await (await stored({}, { age: 25, later, options })).text()).toBe('0123456789')
      })

      test('is let go, with no error, when its client leaves', async () => {
        const [started, cancelled, leave] = [gate(), gate(), new AbortController()]
        const later = (ctx) => {
          ctx.body = new PassThrough().on('close', cancelled.open)
          started.open()
        }
        const { get, errors, cache } = await stored({}, { age: 25, later, options })
        get('/', {}, { signal: leave.signal }).catch(() => {})
        await started.opened
        leave.abort()
        await cancelled.opened
        await expect.poll(() => cache.stats().misses).toBe(2)
        expect(errors).toEqual([])
      })
    })

    test('a request can ask for it, and the covered error is still reported', async () => {
      const { text, errors } = await stored({ 'Cache-Control': 'max-age=10' }, { age: 25, later: throws })
      expect(await text('/', { 'cache-control': 'stale-if-error=20' })).toBe('0123456789')
      expect(errors.map(({ message }) => message)).toEqual(['down'])
    })

    test('a page purged while the handler ran does not come back', async () => {
      const later = () => page.cache.purgeAll().then(throws)
      const page = await stored({}, { age: 25, later, options: { ttl: 10, staleIfError: 60 } })
      expect((await page.get()).status).toBe(500)
    })

    test('9213 2.2: CDN-Cache-Control can allow it', async () => {
      const headers = { 'Cache-Control': 'no-cache', 'CDN-Cache-Control': 'max-age=10, stale-if-error=20' }
      expect(await (await stored(headers, { age: 25, later: throws })).text()).toBe('0123456789')
    })

    test('a page that a request may not read does not cover its error', async () => {
      const { get } = await stored({}, { age: 25, later: answers(500), options: { ttl: 10, staleIfError: 60 } })
      expect((await get('/', { cookie: 'id=1' })).status).toBe(500)
    })
  })

  test.each(['must-revalidate', 'proxy-revalidate', 'no-cache', 's-maxage=10'])(
    '9111 4.2.4, 5.2.2: %s is never served stale',
    async (directive) => {
      const { get } = await stored(
        { 'Cache-Control': `max-age=10, ${directive}`, ...VALIDATORS },
        { age: 15, later: answers(500), options: { staleIfError: 60, staleWhileRevalidate: 60 } },
      )
      expect((await get('/', { 'cache-control': 'max-stale, stale-if-error=60' })).status).toBe(500)
    },
  )

  test('9213 2.2: must-revalidate in CDN-Cache-Control rules out stale use', async () => {
    const headers = { 'CDN-Cache-Control': 'max-age=10, must-revalidate', ...VALIDATORS }
    const { get } = await stored(headers, { age: 15, later: answers(504), options: { staleIfError: 60 } })
    expect((await get('/', { 'cache-control': 'max-stale' })).status).toBe(504)
  })

  describe('5861 3: stale-while-revalidate', () => {
    const control = { 'Cache-Control': 'max-age=10, stale-while-revalidate=20' }

    test.each([
      ['the header', control, {}],
      ['the option', {}, { ttl: 10, staleWhileRevalidate: 20 }],
    ])('by %s, nobody waits for the one refresh', async (_name, headers, options) => {
      const slow = gate()
      const later = async (ctx) => {
        await slow.opened
        ctx.set(headers)
      }
      const { get, text, seen, cache } = await stored(headers, { age: 15, later, options })
      for (const reply of await Promise.all([get(), get(), get()])) {
        expect([reply.text, statusOf(reply)]).toEqual(['0123456789', 'Onionkit; hit; ttl=-5'])
      }
      expect(cache.stats().stale).toBe(3)
      slow.open()
      await expect.poll(text).toBe('2')
      expect(seen).toHaveLength(2)
    })

    test('the refresh is the same request, through the same middleware, on the terms of the cache', async () => {
      const requests = []
      const log = (ctx, next) => {
        requests.push([ctx.method, ctx.href, ctx.ip, ctx.get('x-name')])
        return next()
      }
      const { get, seen } = await stored({ ...control, ...VALIDATORS }, { age: 15, mounts: { outer: [log] } })
      await get('/', { 'x-name': 'é', range: 'bytes=0-1', 'if-none-match': '"mine"' }, HEAD)
      await expect.poll(() => seen.length).toBe(2)
      expect(requests[2]).toEqual(['GET', 'http://shop.test/', '127.0.0.1', 'é'])
      expect([seen[1]['if-none-match'], seen[1].range]).toEqual(['"v1"', undefined])
    })

    test('past the window, or for a client that wants it fresh, the request waits', async () => {
      const { text, wait } = await stored(control, { age: 15, later: answers(200, control) })
      expect(await text('/', { 'cache-control': 'max-age=60' })).toBe('2')
      wait(31)
      expect(await text()).toBe('3')
    })

    test('a failed refresh is tried again, and one that finds the page gone ends its use', async () => {
      const later = (ctx, run) => ctx.throw(run === 2 ? 500 : 404)
      const { get, errors } = await stored(control, { age: 15, later })
      await expect.poll(async () => (await get()).status).toBe(404)
      expect(errors.filter(({ status }) => status === 500)).toHaveLength(1)
    })
  })
})
