import { request as input } from '@onionkit/request'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { koaHosts } from '../../../test/support/hosts.js'
import { params, thrownBy } from './fixtures/support.js'
import { Router } from './index.js'

function named(options?) {
  const router = new Router(options)
  router.get('blog/:id', params).name('post')
  router.get('n/:id', params).name('number').pattern({ id: /\d+/ })
  router.get('archive/[:year]/[:month]', params).name('archive')
  router.get('files/*path', params).name('file')
  router.get('[:page]', params).name('home')
  router.get('文章/a b', params).name('wide')
  return router
}

class Model {
  get id() {
    return 9
  }
}

test.each([
  ['post', { id: 0 }, '/blog/0'],
  ['post', { id: 'a/b ?#%é' }, '/blog/a%2Fb%20%3F%23%25%C3%A9'],
  ['post', { id: '\ud800' }, '/blog/%EF%BF%BD'],
  ['post', new Model(), '/blog/9'],
  ['post', { id: { toString: () => 'abc' } }, '/blog/abc'],
  ['post', { id: 1, query: 'a&b=c', no: null, off: false, e: '' }, '/blog/1?query=a%26b%3Dc&off=false&e='],
  ['post', { id: 1, at: new Date(0) }, '/blog/1?at=1970-01-01T00%3A00%3A00.000Z'],
  ['archive', undefined, '/archive'],
  ['archive', { year: 2024, month: null }, '/archive/2024'],
  ['archive', { year: 2024, month: 5 }, '/archive/2024/5'],
  ['file', { path: '/a b//c.txt' }, '/files/a%20b/c.txt'],
  ['file', { path: ['a', 'b'] }, '/files/a/b'],
  ['home', null, '/'],
  ['wide', {}, '/%E6%96%87%E7%AB%A0/a%20b'],
])('url of %s with %o', (name, given, expected) => {
  expect(named().url(name, given)).toBe(expected)
})

const circular = { id: 1, a: {} }
circular.a.a = circular.a

test.each([
  ['post', {}, 'needs the parameter "id"'],
  ['post', { id: '' }, 'needs the parameter "id"'],
  ['post', { id: '..' }, 'cannot hold'],
  ['post', { id: {} }, 'cannot hold'],
  ['post', { id: Number.NaN }, 'cannot hold'],
  ['post', circular, 'cannot hold'],
  ['file', { path: 'a/../b' }, 'cannot hold'],
  ['number', { id: 'x' }, 'to match'],
  ['archive', { month: 5 }, 'needs the parameter "year"'],
])('url of %s refuses %o', (name, given, text) => {
  expect(thrownBy(() => named().url(name, given))).toMatchObject({
    code: 'E_ROUTE_PARAMETER',
    message: expect.stringContaining(text),
  })
})

test('an unknown name is an error, and so is one name for two paths', () => {
  const router = named()
  expect([router.has('post'), router.has('constructor')]).toEqual([true, false])
  expect(thrownBy(() => router.url('nope'))).toMatchObject({ code: 'E_UNKNOWN_ROUTE' })
  router.put('blog/:id', params).name('post')
  expect(router.url('post', { id: 1 })).toBe('/blog/1')
  router.get('other', params).name('post')
  for (const act of [() => router.url('post', { id: 1 }), () => router.routes()]) {
    expect(thrownBy(act)).toMatchObject({ code: 'E_DUPLICATE_ROUTE' })
  }
})

test('base goes before every URL', () => {
  expect(named({ base: '/shop/' }).url('post', { id: 1 })).toBe('/shop/blog/1')
})

test('a URL leads back to its route with the same values', async () => {
  const router = new Router()
  router.get('x/:id', (ctx) => ctx.input.param()).name('x')
  const { request } = await koaHosts[0].serve({ use: [input(), router.routes()] })
  const text = fc.string({ unit: 'grapheme', minLength: 1 }).filter((value) => !/^\.\.?$/.test(value))
  const values = fc.record(
    { id: text, tags: fc.array(text, { minLength: 1 }), by: fc.record({ name: text }) },
    { noNullPrototype: true },
  )
  await fc.assert(
    fc.asyncProperty(values, async (given) => {
      expect((await request(router.url('x', given))).json()).toEqual(given)
    }),
    { seed: 1, numRuns: 60 },
  )
})
