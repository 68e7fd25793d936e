import { memoryStore, redisStore } from '@onionkit/store'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { redisClient, redisPrefix, redisUrl } from '../../../test/support/redis.js'
import { arrivals, gate, site, statusOf } from './fixtures/site.js'

/** Each gives a function that opens the same store anew, as another instance would. */
const STORES = [
  {
    name: 'memory',
    skip: false,
    share:
      (store = memoryStore()) =>
      () =>
        store,
  },
  {
    name: 'Redis',
    skip: !redisUrl,
    share:
      (prefix = redisPrefix()) =>
      () =>
        redisStore(redisClient(), { prefix, timeout: 30 }),
  },
]

describe.each(hosts)('$name', (host) => {
  for (const { name, skip, share } of STORES) {
    describe.skipIf(skip)(`two instances on ${name}`, () => {
      async function pair(respond, options = {}) {
        const [open, arrived, crowd] = [share(), arrivals(), gate()]
        let runs = 0
        const handler = async (ctx) => {
          const run = ++runs
          ctx.body = String(run)
          await respond?.(ctx, run, { crowded: crowd.opened, cache: instances[0].cache })
        }
        const start = () =>
          site(host, { ttl: 60, lockTimeout: 50, store: open(), ...options }, handler, { outer: [arrived] })
        const instances = [await start(), await start()]
        async function rush(count, headers = () => ({})) {
          const expected = arrived.count + count
          const replies = Array.from({ length: count }, (_, index) => instances[index % 2].get('/', headers(index)))
          await expect.poll(() => arrived.count).toBe(expected)
          crowd.open()
          return Promise.all(replies)
        }
        return { instances, start, rush, runs: () => runs }
      }

      /** Holds each caller until `count` of them are inside together. */
      function meeting(count) {
        const all = gate()
        let inside = 0
        return () => {
          if (++inside === count) all.open()
          return all.opened
        }
      }

      test('200 simultaneous misses run the handler once', async () => {
        const { rush, runs } = await pair((_ctx, _run, { crowded }) => crowded)
        const replies = await rush(200)
        expect([runs(), new Set(replies.map(({ text }) => text))]).toEqual([1, new Set(['1'])])
        expect(replies.some((reply) => statusOf(reply).includes('fwd=uri-miss; collapsed'))).toBe(true)
      })

      test('visitors with cookies share one run of a public page', async () => {
        const { rush, runs } = await pair((ctx, _run, { crowded }) => {
          ctx.set('Cache-Control', 'public')
          return crowded
        })
        await rush(20, (index) => ({ cookie: `id=${index}` }))
        expect(runs()).toBe(1)
      })

      test('each variant runs once, and nobody gets the wrong one', async () => {
        const { rush, runs } = await pair((ctx, _run, { crowded }) => {
          ctx.vary('A')
          ctx.body = ctx.get('a')
          return crowded
        })
        const replies = await rush(30, (index) => ({ a: `${index % 3}` }))
        expect(replies.map(({ text }) => text)).toEqual(replies.map((_, index) => `${index % 3}`))
        expect(runs()).toBe(3)
      })

      test.each([
        ['is private', (ctx) => ctx.set('Cache-Control', 'private'), {}],
        ['sets a cookie', (ctx) => ctx.cookies.set('id', '1'), {}],
        ['fails', (ctx, run) => run === 1 && ctx.throw(500), {}],
        ['hangs', (_ctx, run, met) => run === 1 && met, { lockTimeout: 0.3 }],
      ])('if the leader %s, the waiters go on side by side, each to its own page', async (_name, act, options) => {
        const [meet, met] = [meeting(9), gate()]
        const { rush } = await pair(async (ctx, run, { crowded }) => {
          ctx.body = ctx.get('x-who')
          await (run === 1 ? crowded : meet().then(met.open))
          if (options.lockTimeout) ctx.set('Cache-Control', 'private')
          await act(ctx, run, met.opened)
        }, options)
        const replies = await rush(10, (index) => ({ 'x-who': `${index}` }))
        expect(replies.filter(({ text }, index) => text === `${index}`).length).toBeGreaterThanOrEqual(9)
        expect(replies.some((reply) => statusOf(reply)?.includes('collapsed=?0'))).toBe(true)
        expect(replies.filter(({ text, status }, index) => status === 200 && text !== `${index}`)).toEqual([])
      })

      test('once a page has proved private, nobody waits for anybody', async () => {
        const meet = meeting(4)
        const { instances, rush, runs } = await pair((ctx, run) => {
          ctx.set('Cache-Control', 'private')
          return run > 2 && meet()
        })
        for (const { get } of instances) await get()
        await rush(4)
        expect(runs()).toBe(6)
      })

      test("when the leader's client leaves, one waiter takes over and nobody gets what was made for it", async () => {
        const [started, left] = [gate(), gate()]
        const { instances, runs } = await pair(async (ctx, run) => {
          if (run > 1) return
          ctx.res.once('close', left.open)
          started.open()
          await left.opened
        })
        const [{ get, text }, leave] = [instances[0], new AbortController()]
        get('/', {}, { signal: leave.signal }).catch(() => {})
        await started.opened
        const waiters = Array.from({ length: 10 }, () => text())
        leave.abort()
        expect([[...new Set(await Promise.all(waiters))], runs()]).toEqual([['2'], 2])
      })

      const PURGES = [
        ['a tag', ({ cache }) => cache.purge('unused', ['books']), '101'],
        ['a tag added by the handler', ({ cache }) => cache.purge('page:/books'), '101'],
        ['a path', ({ cache }) => cache.purgeUrl('/books'), '101'],
        ['a URL', ({ cache }) => cache.purgeUrl(new URL('https://shop.test/books')), '100'],
        ['a POST', ({ get }) => get('/books', {}, { method: 'POST' }), '100'],
        ['everything', ({ cache }) => cache.purgeAll(), '111'],
      ]
      const tags = (ctx) => (ctx.path === '/books' ? 'books' : undefined)

      test.each(PURGES)('a freshly started instance purges by %s, for all', async (_name, purge, gone) => {
        const { instances, start } = await pair((ctx, _run, { cache }) => cache.tag(ctx, `page:${ctx.path}`), { tags })
        const pages = [['/books'], ['/other'], ['/books', { host: 'other.test' }]]
        const [first, second] = instances
        const hits = async () => {
          const replies = pages.map(([path, more]) => second.get(path, { ...more, 'cache-control': 'only-if-cached' }))
          return (await Promise.all(replies)).map(({ status }) => Number(status === 504)).join('')
        }
        for (const page of pages) await first.get(...page)
        await expect.poll(hits).toBe('000')
        await purge(await start())
        expect(await hits()).toBe(gone)
      })

      test.each([...PURGES, ['another tag', ({ cache }) => cache.purge('films'), '0']])(
        'a fill that began before a purge by %s',
        async (_name, purge, gone) => {
          const [started, purged] = [gate(), gate()]
          const { instances } = await pair(
            async (ctx, run, { cache }) => {
              if (run > 1) return
              started.open()
              await purged.opened
              cache.tag(ctx, `page:${ctx.path}`)
            },
            { tags },
          )
          const slow = instances[0].text('/books')
          await started.opened
          await purge(instances[1])
          purged.open()
          expect(await slow).toBe('1')
          expect((await instances[1].text('/books')) === '1').toBe(gone === '0')
        },
      )

      test('purgeAll leaves what is not a page', async () => {
        const store = share()()
        await store.set('session', 1)
        await (await site(host, { store })).cache.purgeAll()
        expect(await store.get('session')).toBe(1)
      })
    })
  }

  test('a purge that names nothing is an error', async () => {
    const { cache } = await site(host, {})
    await expect(cache.purge()).rejects.toThrow(/at least one tag/)
    await expect(cache.purgeUrl('books')).rejects.toThrow(/starts with "\/"/)
  })
})
