import { Readable } from 'node:stream'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ask, serve } from './fixtures/helpers.js'
import { html, isResponse, json, xml } from './index.js'

const MAY = 'Wed, 01 May 2024 10:00:00 GMT'
const APRIL = 'Mon, 01 Apr 2024 10:00:00 GMT'

describe('a response object', () => {
  it('is not thenable, and can be read back', async () => {
    const response = json({ a: 1 }, 201, { 'X-A': 1 })
    expect(await response).toBe(response)
    expect([response.getData(), response.getCode(), response.getHeader('x-a')]).toEqual([{ a: 1 }, 201, '1'])
    expect([response, {}, null, 'text'].map(isResponse)).toEqual([true, false, false, false])
  })

  it.each([
    ['code', () => html().code('200')],
    ['code', () => html().code(99)],
    ['header', () => html().header('a b', '1')],
    ['X-A', () => html().header('X-A', { a: 1 })],
    ['lastModified', () => html().lastModified('some day')],
    ['expires', () => html().expires(60)],
    ['eTag', () => html().eTag(undefined)],
    ['contentType', () => html().contentType('text/html\r\nX-A: 1')],
    ['charset', () => html().contentType('text/html', 'base64')],
    ['cookie name', () => html().cookie('a;b', '1')],
    ['cookie value', () => html().cookie('a', { b: 1 })],
    ['path', () => html().cookie('a', '1', { path: '/; secure' })],
    ['maxAge', () => html().cookie('a', '1', { maxAge: '60' })],
  ])('refuses a bad %s by name', (name, build) => {
    expect(build).toThrow(`The option "${name}"`)
  })

  it('refuses an unknown option by name', () => {
    expect(() => html().cookie('a', '1', { lifetime: 60 })).toThrow('cookie() has no option "lifetime"')
  })

  it('refuses a cookie that browsers would drop', () => {
    expect(() => html().cookie('a', '字'.repeat(500))).toThrow(/takes 4501 bytes/)
  })
})

describe.each(hosts)('$name', (host) => {
  it('a response that middleware throws is a 500, and the process lives', async () => {
    const leave = () => Promise.reject(json({}))
    const { request, errors } = await serve(host, () => 'unreached', [leave])
    expect((await request('/')).status).toBe(500)
    expect(errors).toHaveLength(1)
    expect(errors[0].message).toMatch(host.kind === 'koa' ? /response was thrown/ : /in place of an error: Json/)
  })

  it('sends what the setters were given', async () => {
    const reply = await ask(host, () =>
      html('old')
        .data('新')
        .code(201)
        .header({ 'X-A': '1', 'X-Gone': 'x' })
        .header('X-B', [2, 3])
        .header('x-gone', null)
        .header(new Headers({ 'X-C': '4' }))
        .contentType('text/plain')
        .lastModified(new Date(MAY))
        .expires('2024-05-01T10:00:00Z')
        .eTag('v1')
        .cacheControl('max-age=5'),
    )
    expect(reply).toMatchObject({ status: 201, text: '新' })
    expect(reply.headers).toMatchObject({
      'x-a': '1',
      'x-b': '2, 3',
      'x-c': '4',
      'content-type': 'text/plain; charset=utf-8',
      'content-length': '3',
      'last-modified': MAY,
      expires: MAY,
      etag: '"v1"',
      'cache-control': 'max-age=5',
    })
    expect(reply.headers['x-gone']).toBeUndefined()
  })

  it('sends without handler, and content in place of the data', async () => {
    const app = await host.serve({ handler: (ctx) => json({ a: 1 }).content('[2]').send(ctx) })
    const reply = await app.request('/')
    expect([reply.text, reply.headers['content-type']]).toEqual(['[2]', 'application/json; charset=utf-8'])
  })

  it.each([
    [['csv'], 'text/csv; charset=utf-8'],
    [['application/rss+xml'], 'application/rss+xml; charset=utf-8'],
    [['image/png'], 'image/png'],
    [['text/plain; charset=utf-8', 'gbk'], 'text/plain; charset=gbk'],
  ])('contentType(%j) gives %s', async (given, type) => {
    expect((await ask(host, () => html('a').contentType(...given))).headers['content-type']).toBe(type)
  })

  it('writes text in the charset that it names, or says what that lacks', async () => {
    expect((await ask(host, () => html('中文').contentType('text/csv', 'gbk'))).bytes.toString('hex')).toBe('d6d0cec4')
    const { errors } = await ask(host, () => html('😀').contentType('text/csv', 'gbk'))
    expect(errors).toMatchObject([{ code: 'E_UNENCODABLE', message: expect.stringContaining('U+1F600') }])
  })

  it('refuses to print an object as HTML', async () => {
    expect((await ask(host, () => html({ a: 1 }))).errors[0].message).toContain('json()')
  })

  it("keeps users' text inside its header", async () => {
    const text = 'a"\r\nX-Evil: 1; 字\ud800'
    const { status, headers } = await ask(host, () => html().header('X-A', text).eTag(text).cookie('c', text))
    expect([status, headers['x-evil']]).toEqual([200, undefined])
    expect(decodeURIComponent(headers['x-a'])).toBe(text.toWellFormed())
    expect(headers.etag).toMatch(/^"[!#-~]+"$/)
    expect(decodeURIComponent(/^c=([^;]*)/.exec(headers['set-cookie'][0])[1])).toBe(text.toWellFormed())
  })

  it('sets cookies with safe defaults and lifetimes in seconds', async () => {
    const response = html()
      .cookie('plain', 'a+b')
      .cookie('hour', 1, 3600)
      .cookie('max', true, { maxAge: 3600, httponly: false, sameSite: 'strict', path: '/a' })
      .cookie('dated', 0, new Date(MAY))
      .cookie('gone', null)
      .cookie('over', 'x', { maxAge: 0 })
      .cookie('visit', 'x', { expire: 0 })
    const app = await serve(host, () => response, [], { keys: ['key'] })
    const [plain, hour, max, dated, gone, over, visit, ...rest] = (await app.request('/')).headers['set-cookie']
    const secondsLeft = (line) => (Date.parse(/expires=([^;]+)/.exec(line)[1]) - Date.now()) / 1000
    expect(plain).toBe('plain=a%2Bb; path=/; samesite=lax; httponly')
    for (const line of [hour, max]) expect(secondsLeft(line)).toBeCloseTo(3600, -2)
    expect(max).toMatch(/^max=true; path=\/a; .*samesite=strict$/)
    expect(dated).toContain(`dated=0; path=/; expires=${MAY}`)
    for (const line of [gone, over]) expect(secondsLeft(line)).toBeLessThan(0)
    expect(visit).not.toContain('expires')
    expect(rest).toEqual([])
  })

  it('adds to Vary and Set-Cookie, and leaks nothing between the requests that share it', async () => {
    const shared = html('page').header('Set-Cookie', ['a=1', 'b=2']).header('Vary', 'X-B').eTag('v1')
    async function perVisitor(ctx, next) {
      ctx.vary('X-A')
      await next()
      ctx.cookies.set('who', ctx.path.slice(1))
    }
    const app = await serve(host, () => shared, [perVisitor])
    expect((await app.request('/ann', { headers: { 'if-none-match': '"v1"' } })).status).toBe(304)
    const bo = await app.request('/bo')
    expect([bo.status, bo.text, bo.headers.vary]).toEqual([200, 'page', 'X-A, X-B'])
    expect(bo.headers['set-cookie']).toEqual(['a=1', 'b=2', 'who=bo; path=/; httponly'])
  })

  it('refuses to send a stream twice', async () => {
    const shared = html(Readable.from(['once']))
    const app = await serve(host, () => shared)
    expect([(await app.request('/')).text, (await app.request('/')).status]).toEqual(['once', 500])
    expect(app.errors).toMatchObject([{ code: 'E_STREAM_USED' }])
  })

  it('makes allowCache(false) outweigh a public Cache-Control', async () => {
    const reply = await ask(host, () => xml([]).allowCache(false).cacheControl('public, max-age=60'))
    expect(reply.headers['cache-control']).toBe('private, max-age=60')
  })

  it.each([
    [{ 'if-none-match': '"v1"' }, 304],
    [{ 'if-none-match': '"a", W/"v1"', 'cache-control': 'no-cache' }, 304],
    [{ 'if-none-match': '*' }, 304],
    [{ 'if-none-match': '"v2"', 'if-modified-since': MAY }, 200],
    [{ 'if-modified-since': MAY }, 304],
    [{ 'if-modified-since': 'Wednesday, 01-May-24 10:00:00 GMT' }, 304],
    [{ 'if-modified-since': 'Wed May  1 10:00:00 2024' }, 304],
    [{ 'if-modified-since': APRIL }, 200],
    [{ 'if-modified-since': '9999' }, 200],
    [{ 'if-match': '"v1"', 'if-unmodified-since': APRIL }, 200],
    [{ 'if-match': 'W/"v1"' }, 412],
    [{ 'if-unmodified-since': APRIL }, 412],
    [{ 'if-unmodified-since': MAY }, 200],
  ])('answers %j with %i', async (headers, status) => {
    const reply = await ask(host, () => json([1]).eTag('"v1"').lastModified(MAY).cookie('a', 1), { headers })
    expect([reply.status, reply.text]).toEqual([status, status === 200 ? '[1]' : ''])
    expect(reply.headers['set-cookie']).toHaveLength(1)
  })

  it('gives no 304 without a validator, for an error, or to a POST', async () => {
    const headers = { 'if-none-match': '*' }
    expect((await ask(host, () => html('a'), { headers })).status).toBe(200)
    expect((await ask(host, () => html('a'), { headers: { 'if-modified-since': MAY } })).status).toBe(200)
    expect((await ask(host, () => html('a', 404).eTag('v1'), { headers })).status).toBe(404)
    expect((await ask(host, () => html('a').eTag('v1'), { headers, method: 'POST' })).status).toBe(200)
  })
})
