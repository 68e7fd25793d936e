import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { dateAt, frozenClock, gate, site, statusOf } from './fixtures/site.js'

const cc = (value, more = {}) => ({ 'Cache-Control': value, ...more })
const cdn = (value, more = {}) => ({ 'CDN-Cache-Control': value, ...more })
const OLD = { 'Last-Modified': dateAt(-1000) }

// The rule, the response, and for how many seconds it is reused.
const LIFETIMES = [
  ['9111 3: nothing states a lifetime', {}, 0],
  ['9111 3: a validator alone is no lifetime', { ETag: '"a"' }, 0],
  ['9111 4.2.1: max-age', cc('max-age=10'), 10],
  ['9111 4.2.1: s-maxage comes first', cc('max-age=100, s-maxage=10'), 10],
  ['9111 4.2.1: s-maxage on another line', cc(['max-age=1', 's-maxage=10']), 10],
  ['9111 4.2.1: Expires minus Date', { Expires: dateAt(110), Date: dateAt(100) }, 10],
  ['9111 4.2.1: Expires without Date', { Expires: dateAt(10) }, 10],
  ['9111 4.2.1: Expires with an invalid Date', { Expires: dateAt(10), Date: 'soon' }, 10],
  ['9111 4.2.1: the first of repeated directives', cc('max-age=10, max-age=100'), 10],
  ['9111 4.2.1: repeated Expires is stale', { Expires: [dateAt(10), dateAt(100)] }, 0],
  ['9111 4.2.1: the stricter of two directives', cc('max-age=10, no-cache'), 0],
  ...['-1', '1.5', '10s', "'10'", '', ' 10'].map((text) => [
    `9111 4.2.1: max-age=${text}`,
    cc(`max-age=${text}`, OLD),
    0,
  ]),
  ['9111 1.2.2: leading zeros', cc('max-age=0010'), 10],
  ['9111 1.2.2: overflow', cc(`max-age=${'9'.repeat(400)}`), 2 ** 31],
  ['9111 5.2: any case', cc('MAX-Age=10'), 10],
  ['9111 5.2: a quoted argument', cc('max-age="10"'), 10],
  ['9111 5.2.3: unknown directives', cc('a="max-age=99, no-store", max-age=10, no-stores'), 10],
  ['9111 5.3: max-age overrules Expires', cc('max-age=10', { Expires: '0' }), 10],
  ['9111 5.3: s-maxage overrules Expires', cc('s-maxage=10', { Expires: dateAt(100) }), 10],
  ['9111 5.3: an invalid Expires is the past', { Expires: '0', ...OLD }, 0],
  ['9111 4.2: another time zone is invalid', { Expires: dateAt(100).replace('GMT', 'UTC') }, 0],
  ['9111 4.2: dates in any case', { Expires: dateAt(10).toUpperCase() }, 10],
  ['9110 5.6.7: RFC 850 dates', { Expires: 'Tuesday, 15-Jan-30 12:00:10 GMT' }, 10],
  ['9110 5.6.7: asctime dates', { Expires: 'Tue Jan 15 12:00:10 2030' }, 10],
  ['9111 4.2.3: Age counts', cc('max-age=100', { Age: '90' }), 10],
  ['9111 4.2.3: an old Date counts', cc('max-age=100', { Date: dateAt(-90), Age: '5' }), 10],
  ['9111 4.2.3: a Date ahead gains nothing', cc('max-age=10', { Date: dateAt(90) }), 10],
  ['9111 5.1: the first Age of a list', cc('max-age=100', { Age: '90, 0' }), 10],
  ['9111 5.1: a huge Age', cc('max-age=100', { Age: '9'.repeat(30) }), 0],
  ...['-5', '5.0', 'old', '5;a'].map((Age) => [`9111 5.1: Age ${Age} is ignored`, cc('max-age=10', { Age }), 10]),
  ['9111 4.2.2: a tenth of the time since the last change', OLD, 100],
  ['9111 4.2.2: a day at most', { 'Last-Modified': dateAt(-1e8) }, 86_400],
  ['9111 4.2.2: no heuristic beside a stated lifetime', cc('max-age=10', OLD), 10],
  ['9111 4.2.2: a heuristic for 404', OLD, 100, 404],
  ['9111 4.2.2: none for 403', OLD, 0, 403],
  ['9111 5.2.2.9: one for 403 with public', cc('public', OLD), 100, 403],
  ...[203, 204, 299, 301, 302, 307, 400, 410, 500, 503, 599].map((code) => [
    `9111 3: ${code}`,
    cc('max-age=10'),
    10,
    code,
  ]),
  ...[206, 412, 416, 428, 429, 431, 511].map((code) => [`9111 3, 6585: never ${code}`, cc('max-age=10'), 0, code]),
  ['9111 5.2.2.3: must-understand lifts no-store', cc('max-age=10, must-understand, no-store'), 10],
  ['9111 5.2.2.3: must-understand with an unknown status', cc('max-age=10, must-understand'), 0, 599],
  ['9111 5.2.2.4: no-cache', cc('No-Cache', { Expires: dateAt(10) }), 0],
  ['9111 5.2.2.5: no-store', cc('max-age=10, NO-STORE'), 0],
  ['9111 5.2.2.7: private', cc('public, private, s-maxage=10'), 0],
  ['9111 5.2.2.7: private, listed and plain', cc('private="a", private, max-age=10'), 0],
  ['9111 5.2.2.7: private after an open quote', cc('max-age=10, a="b, private'), 0],
  ['9111 5.2.2.2: must-revalidate while fresh', cc('max-age=10, must-revalidate'), 10],
  ['9111 5.4: Pragma in a response means nothing', cc('max-age=10', { Pragma: 'no-cache' }), 10],
  ['9111 4.1: Vary with a star in its list', cc('max-age=10', { Vary: ['A', ', *'] }), 0],
  ['a cookie, even if no-cache names it', cc('max-age=10, no-cache="set-cookie"', { 'Set-Cookie': 'a=1' }), 0],
  ['9213 2.2: overrules Cache-Control', cdn('max-age=10', cc('no-store')), 10],
  ['9213 2.2: overrules Expires', cdn('max-age=10', { Expires: dateAt(100) }), 10],
  ['9213 2.2: switches Cache-Control off', cdn('other', cc('max-age=10')), 0],
  ...['no-store', 'private', 'no-cache', 'max-age=0'].map((text) => [
    `9213 2.2: ${text}`,
    cdn(text, cc('max-age=10')),
    0,
  ]),
  ['9213 2.1: parameters, and the last of two', cdn('max-age=99, a=(1 "b");c, max-age=10;d=1'), 10],
  ...['', 'max-age=99, &', 'max-age="99"', 'max-age=9.9', 'Max-Age=99', 'max-age =99'].map((text) => [
    `9213 2.1: "${text}" is ignored`,
    cdn(text, cc('max-age=10')),
    10,
  ]),
  ['9213 2.1: an empty member does not parse', cdn('max-age=99,, a', cc('max-age=10')), 10],
  ['9213 2.1: commas in a string', cdn('max-age=10, a=",,"'), 10],
  ...['private=""', 'private=1', 'no-cache=(a)'].map((text) => [
    `9213 2.1: ${text} names no fields`,
    cdn(`max-age=10, ${text}`),
    0,
  ]),
  ['9213 2.2: no-store makes max-age inoperative', cdn('max-age=10, no-store'), 0],
  ['9213 2.2: s-maxage comes first', cdn('max-age=99, s-maxage=10'), 10],
  ['9213 2.2: switches Expires off', cdn('none', { Expires: dateAt(10) }), 0],
  ['9213 2.2: a field for another cache means nothing', { 'Other-Cache-Control': 'max-age=10' }, 0],
  ['private is never overruled', cdn('max-age=10', cc('private')), 0],
]

describe.each(hosts)('$name', (host) => {
  const origin = (headers, status = 200, options = { heuristic: true }) =>
    site(host, options, (ctx) => {
      ctx.status = status
      ctx.set(headers)
    })

  test.each(LIFETIMES)('%s', async (_rule, headers, seconds, status = 200) => {
    const wait = frozenClock()
    const { get, seen } = await origin(headers, status)
    const first = await get()
    if (seconds > 0) {
      wait(seconds - 0.5)
      expect(await get()).toMatchObject({ status, text: first.text })
      expect(seen).toHaveLength(1)
      wait(0.5)
    }
    await get()
    expect(seen).toHaveLength(2)
  })

  test('9111 4.2.2: no heuristic without the option', async () => {
    frozenClock()
    const { text } = await origin(OLD, 200, {})
    expect([await text(), await text()]).toEqual(['1', '2'])
  })

  test.each([
    [200, 'no-cache', 'stored'],
    [404, 'no-cache', 'stored'],
    [302, 'no-cache', 'detail=no-lifetime'],
    [302, 'no-cache, public', 'stored'],
    [302, 'no-cache, max-age=10', 'stored'],
    [200, 'must-revalidate', 'detail=no-lifetime'],
  ])('9111 3: a %i with an ETag and %s: %s', async (status, control, outcome) => {
    const { get } = await origin(cc(control, { ETag: '"a"' }), status, {})
    expect(statusOf(await get())).toBe(`Onionkit; fwd=uri-miss; ${outcome}`)
  })

  test('9111 3.3: bytes that fall short of their Content-Length are not stored', async () => {
    const { get, text } = await site(host, { ttl: 60 }, (ctx, run) => run === 1 && ctx.set('Content-Length', '9'))
    await get('/', { connection: 'close' }).catch(() => {})
    expect(await text()).toBe('2')
  })

  test('9111 4.2: the local time zone plays no part', async () => {
    vi.stubEnv('TZ', 'Asia/Shanghai')
    onTestFinished(() => vi.unstubAllEnvs())
    frozenClock()
    const { get } = await origin({ Expires: 'Tue Jan 15 12:00:10 2030' })
    await get()
    expect(statusOf(await get())).toBe('Onionkit; hit; ttl=10')
  })

  test('9111 4, 5.1: a hit has its age, and the date and expiry that it came with', async () => {
    const wait = frozenClock()
    const { get } = await origin({ Age: '30', Date: dateAt(-2), Expires: dateAt(98) })
    await get()
    wait(7.9)
    expect((await get()).headers).toMatchObject({
      age: '37',
      date: dateAt(-2),
      expires: dateAt(98),
      'cache-status': 'Onionkit; hit; ttl=62',
    })
  })

  test("9111 4.2.3: a relayed response ages on its way here, and the handler's own does not", async () => {
    const wait = frozenClock()
    const { get } = await site(host, { ttl: 60 }, (ctx) => {
      if (ctx.path === '/relayed') ctx.set('Age', '10')
      wait(5)
    })
    for (const [path, age] of Object.entries({ '/relayed': '15', '/own': '0' })) {
      await get(path)
      expect((await get(path)).headers.age).toBe(age)
    }
  })

  test('9110 6.6.1: a response without Date is given the time it came', async () => {
    const wait = frozenClock()
    const { get } = await origin(cc('max-age=60'))
    await get()
    wait(10)
    expect((await get()).headers.date).toBe(dateAt(0))
  })

  test('9111 3.1: every field is stored, but for hop-by-hop ones and those that directives name', async () => {
    const dropped = [
      'X-Hop',
      'Keep-Alive',
      'Proxy-Authenticate',
      'Proxy-Authentication-Info',
      'Proxy-Authorization',
      'Proxy-Connection',
      'TE',
      'Upgrade',
      'X-A',
      'X-B',
      'X-C',
    ]
    const kept = { 'x-unknown': '1', 'content-foo': '1', 'content-location': '/x', 'content-encoding': 'odd' }
    const { get } = await origin({
      ...Object.fromEntries(dropped.map((name) => [name, '1'])),
      ...kept,
      Connection: 'close, x-hop',
      ...cc('max-age=60, private="X-A, x-b", no-cache=X-C'),
    })
    expect((await get()).headers['x-a']).toBe('1')
    const { text, headers } = await get()
    expect([text, headers]).toMatchObject(['1', kept])
    expect(dropped.filter((name) => name.toLowerCase() in headers)).toEqual([])
  })

  test('a hit keeps the reason phrase, and invents no type', async () => {
    const bare = (ctx) => {
      ctx.body = Buffer.from('x')
      ctx.message = 'Fine'
      ctx.remove('Content-Type')
    }
    const { url } = await site(host, { ttl: 60 }, undefined, { inner: [bare] })
    await fetch(url)
    const { statusText, headers } = await fetch(url)
    expect([statusText, headers.get('content-type'), headers.has('age')]).toEqual(['Fine', null, true])
  })

  test('9211 2: the members of caches nearer to the origin come first', async () => {
    frozenClock()
    const { get } = await origin(cc('max-age=60', { 'Cache-Status': 'Inner; hit' }))
    expect([statusOf(await get()), statusOf(await get())]).toEqual([
      'Inner; hit, Onionkit; fwd=uri-miss; stored',
      'Inner; hit, Onionkit; hit; ttl=60',
    ])
  })

  test('9211 2.2: fwd gives the most specific reason', async () => {
    const wait = frozenClock()
    const { get } = await origin(cc('max-age=10', { Vary: 'A' }))
    const reason = async (headers) => /fwd=([\w-]+)/.exec(statusOf(await get('/', headers)))[1]
    const reasons = []
    for (const headers of [{}, { a: '1' }, { 'cache-control': 'no-cache' }, { authorization: 'a' }]) {
      reasons.push(await reason(headers))
    }
    wait(20)
    expect([...reasons, await reason()]).toEqual(['uri-miss', 'vary-miss', 'request', 'request', 'stale'])
  })

  test.each([
    ['max-age=10', { 'if-none-match': '"a"' }, 304, 'stored'],
    ['max-age=10', { range: 'bytes=0-0' }, 206, 'stored'],
    ['private', { 'if-none-match': '"a"' }, 304, 'detail=private'],
  ])('9211 2.3: fwd-status tells of a 200 with %s that %j turned into %i', async (control, headers, status, end) => {
    const reply = await (await origin(cc(control, { ETag: '"a"' }))).get('/', headers)
    expect([reply.status, statusOf(reply)]).toEqual([status, `Onionkit; fwd=uri-miss; fwd-status=200; ${end}`])
  })

  describe('9111 4.1: variants', () => {
    test.each([
      ['X-A', '1, 2', '1,2', true],
      ['X-A', '1, 2', ['1', '2'], true],
      ['X-A', '"1, 2"', '"1,2"', false],
      ['X-A', 'a', 'A', false],
      ['X-A', '', undefined, false],
      ['X-A', undefined, 'a', false],
      ['X-A', undefined, undefined, true],
      ['constructor', undefined, undefined, true],
      ['Accept-Encoding', 'gzip, br', 'BR,gzip;q=1.0', true],
      ['Accept-Encoding', 'gzip', 'gzip;q=0', false],
      ['Accept-Language', 'en, de;q=0.5', 'DE; q=0.50,en', true],
      ['Accept-Language', 'en, de', 'de, en', false],
      ['User-Agent', 'a, b', 'a,b', false],
    ])('%s: %j and %j match: %s', async (name, first, second, match) => {
      const { get, text } = await origin(cc('max-age=60', { Vary: name }))
      const headers = (value) => (value === undefined ? {} : { [name]: value })
      await get('/', { ...headers(first), 'x-other': '1' })
      expect(await text('/', headers(second))).toBe(match ? '1' : '2')
    })

    test('responses with different Vary live side by side, and the newest that fits wins', async () => {
      const wait = frozenClock()
      const { get, text } = await site(host, { ttl: 60 }, (ctx) => ctx.vary(ctx.get('x-vary')))
      await get('/', { 'x-vary': 'A', a: '1' })
      wait(1)
      expect(statusOf(await get('/', { 'x-vary': 'B', a: '2', b: '1' }))).toContain('fwd=vary-miss')
      expect([await text('/', { a: '1' }), await text('/', { b: '1' }), await text('/', { a: '1', b: '1' })]).toEqual([
        '1',
        '2',
        '2',
      ])
    })

    test('a response that omits Vary does not hide those that have it', async () => {
      const wait = frozenClock()
      const { text } = await site(host, { ttl: 60 }, (ctx) => ctx.get('a') && ctx.vary('A'))
      await text('/', { a: '1' })
      wait(1)
      expect([await text(), await text('/', { a: '1' }), await text()]).toEqual(['2', '1', '2'])
    })

    test('a page that stops varying is one page again', async () => {
      const { text } = await site(host, { ttl: 60 }, (ctx, run) => run < 3 && ctx.vary('A'))
      for (const headers of [{ a: '1' }, { a: '2' }, { a: '1', 'cache-control': 'no-cache' }]) await text('/', headers)
      expect([await text('/', { a: '1' }), await text('/', { a: '2' })]).toEqual(['3', '3'])
    })

    test('a variant is filed under the request as it came, whatever the handler does to it', async () => {
      const { text } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.vary('A')
        delete ctx.req.headers.a
      })
      expect([await text('/', { a: '1' }), await text(), await text('/', { a: '1' })]).toEqual(['1', '2', '1'])
    })
  })

  describe('9111 4.4: invalidation', () => {
    async function afterChange(method, status, headers = {}) {
      const { get } = await site(host, { ttl: 60 }, (ctx) => {
        ctx.vary('A')
        if (ctx.method === 'GET') return
        ctx.status = status
        ctx.set(headers)
      })
      const pages = [['/a/b'], ['/a/b', { a: '1' }], ['/a/c'], ['/a/b?q'], ['/a/c', { host: 'other.test' }]]
      for (const page of pages) await get(...page)
      expect(statusOf(await get('/a/b', {}, { method }))).toBe('Onionkit; fwd=method')
      const gone = []
      for (const page of pages) gone.push(Number(!statusOf(await get(...page)).includes('hit')))
      return gone.join('')
    }

    test.each([
      ['POST', 200, {}, '11000'],
      ['PUT', 204, {}, '11000'],
      ['DELETE', 200, {}, '11000'],
      ['M-SEARCH', 200, {}, '11000'],
      ['POST', 303, { Location: 'c#top' }, '11100'],
      ['PATCH', 200, { 'Content-Location': 'http://shop.test:80/a/c' }, '11100'],
      ['POST', 201, { Location: 'http://other.test/a/c' }, '11000'],
      ['POST', 201, { Location: 'http://[' }, '11000'],
      ['POST', 400, { Location: '/a/c' }, '00000'],
      ['POST', 500, {}, '00000'],
      ['OPTIONS', 200, {}, '00000'],
    ])('%s answered %i with %j', async (method, status, headers, gone) => {
      expect(await afterChange(method, status, headers)).toBe(gone)
    })

    test('a change whose client has left invalidates once it is made', async () => {
      const [started, left, made] = [gate(), gate(), gate()]
      const { get, text } = await site(host, { ttl: 60 }, async (ctx) => {
        if (ctx.method === 'GET') return
        ctx.res.once('close', left.open)
        started.open()
        await made.opened
      })
      const leave = new AbortController()
      get('/', {}, { method: 'PUT', signal: leave.signal }).catch(() => {})
      await started.opened
      leave.abort()
      await left.opened
      expect([await text(), await text()]).toEqual(['2', '2'])
      made.open()
      await expect.poll(text).toBe('3')
    })
  })
})
