import Router from '@koa/router'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { acceptType } from './accept-type.js'
import { multipart, serveInput } from './fixtures/helpers.js'
import { request } from './index.js'

const OVERRIDE = 'x-http-method-override'
const FORWARDED = {
  host: 'inner.test:3000',
  'x-forwarded-host': 'outer.test',
  'x-forwarded-proto': 'https',
  'x-forwarded-port': '8443, 80',
  'x-forwarded-for': '203.0.113.9',
}
const place = (input) => [input.scheme(), input.isSsl(), input.host(), input.port(), input.domain(), input.ip()]

describe.each(hosts)('facts on $name', (host) => {
  test.each([
    ['a form field', { form: { _method: 'put' } }, 'PUT'],
    ['a JSON field', { json: { _method: 'PATCH' } }, 'PATCH'],
    ['a multipart field', multipart(['_method', 'DELETE']), 'DELETE'],
    ['the header', { method: 'POST', headers: { [OVERRIDE]: 'delete' } }, 'DELETE'],
    ['the field and the header', { form: { _method: 'PUT' }, headers: { [OVERRIDE]: 'PATCH' } }, 'PUT'],
    ['a bad field and the header', { form: { _method: 'x' }, headers: { [OVERRIDE]: 'PATCH' } }, 'POST'],
    ['a safe method', { form: { _method: 'GET' } }, 'POST'],
    ['a list', { form: { '_method[]': 'PUT' } }, 'POST'],
    ['a field on a PUT', { method: 'PUT', form: { _method: 'DELETE' } }, 'PUT'],
    ['the header on a GET', { method: 'GET', headers: { [OVERRIDE]: 'DELETE' } }, 'GET'],
  ])('an override by %s', async (_, sent, expected) => {
    const { ask } = await serveInput(host)
    const real = sent.method ?? 'POST'
    const question = (input, ctx) => [input.method(), input.method(true), ctx.method, input.param(), input.put()]
    expect(await ask(question, '/', sent)).toEqual([expected, real, real, {}, {}])
  })

  test('_method in the query does not count', async () => {
    const { ask } = await serveInput(host)
    expect(await ask((input) => input.method(), '/?_method=DELETE', { method: 'POST' })).toBe('POST')
  })

  test('rewriteMethod lets the router see the override', async () => {
    const router = new Router().delete('/', (ctx) => {
      ctx.body = [ctx.method, ctx.input.method(), ctx.input.method(true), ctx.req.originalMethod, ctx.input.param()]
    })
    const twice = [request({ rewriteMethod: true }), request({ rewriteMethod: true })]
    const site = await host.serve({ use: [...twice, router.routes()] })
    const expected = ['DELETE', 'DELETE', 'POST', 'POST']
    expect((await site.request('/', { form: { _method: 'DELETE', a: 1 } })).json()).toEqual([...expected, { a: '1' }])
    const byHeader = await site.request('/', { method: 'POST', headers: { [OVERRIDE]: 'DELETE' } })
    expect(byHeader.json()).toEqual([...expected, {}])
  })

  test('exactly one method test is true', async () => {
    const { ask } = await serveInput(host)
    const names = ['Get', 'Post', 'Put', 'Patch', 'Delete', 'Head', 'Options']
    for (const name of names) {
      const question = (input) => names.filter((other) => input[`is${other}`]())
      expect(await ask(question, '/', { method: name.toUpperCase() })).toEqual([name])
    }
  })

  test.each([
    ['/', { 'x-requested-with': 'xmlHttpRequest' }, [true, true, false, false]],
    ['/', { 'x-requested-with': 'com.example.app', 'x-pjax': 'true' }, [false, false, true, true]],
    ['/?_ajax=1&_pjax=%23main', {}, [true, false, true, false]],
    ['/?_ajax=0&_pjax=', {}, [false, false, false, false]],
  ])('isAjax and isPjax for %s with %j', async (path, headers, expected) => {
    const { ask } = await serveInput(host)
    const question = (input) => [input.isAjax(), input.isAjax(true), input.isPjax(), input.isPjax(true)]
    expect(await ask(question, path, { headers })).toEqual(expected)
  })

  test.each([
    [{ 'user-agent': 'Mozilla/5.0 (Linux; Android 14; Pixel 8) Chrome/120.0 Mobile Safari/537.36' }, true],
    [{ 'user-agent': 'Mozilla/5.0 (Phone; OpenHarmony 5.0) ArkWeb/4.1' }, true],
    [{ 'user-agent': 'Nokia6300/2.0 (05.00)' }, true],
    [{ via: '1.1 wap.example.test' }, true],
    [{ 'x-wap-profile': 'x' }, true],
    [{ 'user-agent': 'Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Safari/605.1.15' }, false],
    [{ 'user-agent': 'GuzzleHttp/7 PHP 8.2 automobile-feed', via: '1.1 swapcache' }, false],
    [{}, false],
  ])('isMobile for %j', async (headers, expected) => {
    const { ask } = await serveInput(host)
    expect(await ask((input) => input.isMobile(), '/', { headers })).toBe(expected)
  })

  test('a response varies by the headers that were asked about', async () => {
    const handler = (ctx) => {
      ctx.body = ctx.path === '/asks' ? [ctx.input.isJson(), ctx.input.isMobile(), ctx.input.isAjax()] : 'plain'
    }
    const site = await host.serve({ use: [request()], handler })
    const reply = await site.request('/asks', { headers: { accept: 'application/json' } })
    expect([reply.json(), reply.headers.vary]).toEqual([[true, false, false], 'Accept, User-Agent, X-Requested-With'])
    expect((await site.request('/')).headers.vary).toBeUndefined()
  })

  test('contentType drops parameters and case', async () => {
    const { ask } = await serveInput(host)
    const headers = { 'content-type': 'Text/Plain ; charset=x' }
    expect(await ask((input) => input.contentType(), '/', { headers })).toBe('text/plain')
    expect(await ask((input) => input.contentType())).toBe('')
  })

  test('forwarded headers count only behind a trusted proxy', async () => {
    const direct = await (await serveInput(host)).ask(place, '/', { headers: FORWARDED })
    expect(direct).toEqual(['http', false, 'inner.test:3000', 3000, 'http://inner.test:3000', '127.0.0.1'])
    const { ask } = await serveInput(host, {}, { proxy: true })
    const proxied = await ask(place, '/', { headers: FORWARDED })
    expect(proxied).toEqual(['https', true, 'outer.test', 8443, 'https://outer.test', '203.0.113.9'])
    const odd = { ...FORWARDED, 'x-forwarded-port': '99999', 'x-forwarded-for': '<b>' }
    expect(await ask((input) => [input.port(), input.ip()], '/', { headers: odd })).toEqual([443, '127.0.0.1'])
    for (const address of ['203.0.113.9:5678', '::ffff:203.0.113.9']) {
      expect(await ask((input) => input.ip(), '/', { headers: { 'x-forwarded-for': address } })).toBe('203.0.113.9')
    }
  })

  test.each([
    ['a.test', ['a.test', 80, 'http://a.test']],
    ['a.test:8080', ['a.test', 8080, 'http://a.test']],
    ['[::1]:8080', ['[::1]', 8080, 'http://[::1]']],
    ['[::1]', ['[::1]', 80, 'http://[::1]']],
  ])('the host %s', async (name, expected) => {
    const { ask } = await serveInput(host)
    const question = (input) => [input.host(true), input.port(), input.domain(true)]
    expect(await ask(question, '/', { headers: { host: name } })).toEqual(expected)
  })

  test.each([
    ['/', ['/', '/', '', '', '']],
    ['/a.b/c.tar.gz?x=1.y', ['/a.b/c.tar.gz?x=1.y', '/a.b/c.tar.gz', 'x=1.y', 'a.b/c.tar.gz', 'gz']],
    ['/v1.2/list/?', ['/v1.2/list/?', '/v1.2/list/', '', 'v1.2/list/', '']],
    ['/%E4%B8%AD+%2Fx', ['/%E4%B8%AD+%2Fx', '/%E4%B8%AD+%2Fx', '', '中+%2Fx', '']],
    ['http://a.test/p.xml?q', ['/p.xml?q', '/p.xml', 'q', 'p.xml', 'xml']],
  ])('the parts of %s, as they were before a rewrite', async (path, expected) => {
    const rewrite = (ctx, next) => {
      ctx.url = '/rewritten?z=1'
      return next()
    }
    const { ask } = await serveInput(host, {}, { before: [rewrite] })
    const sent = { headers: { host: 'a.test', 'x-rewrite-url': '/other' } }
    const parts = (input) => [input.url(), input.baseUrl(), input.query(), input.pathinfo(), input.ext()]
    expect(await ask(parts, path, sent)).toEqual(expected)
    const complete = await ask((input) => [input.url(true), input.baseUrl(true)], path, sent)
    expect(complete).toEqual(expected.slice(0, 2).map((part) => `http://a.test${part}`))
  })
})

test.each([
  [undefined, ''],
  ['*/*', 'html'],
  ['application/json, text/plain, */*', 'json'],
  ['*/*, application/json', 'json'],
  ['text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8', 'html'],
  ['Application/JSON; charset=utf-8', 'json'],
  ['text/html;q=0.5, text/xml', 'xml'],
  ['text/csv, application/json', 'csv'],
  ['application/json;q=0', ''],
  ['text/html;q=0, */*', 'json'],
  ['image/avif,image/*,*/*;q=0.8', 'image'],
  ['video/mp4', ''],
])('the type for Accept: %s is %j', (accept, expected) => {
  expect(acceptType(accept)).toBe(expected)
})
