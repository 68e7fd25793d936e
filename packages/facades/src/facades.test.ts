import { createApp, Service } from '@onionkit/app'
import { facade, restoreFacades, verifyFacades } from '@onionkit/facade'
import * as all from '@onionkit/facades'
import { formToken } from '@onionkit/form-token'
import { lang as detect } from '@onionkit/lang'
import { afterEach, describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { appWith, latch, logLines } from '../../app/src/fixtures/support.js'

const { App, Cache, Config, Event, Gate, Lang, Request, Route, Session } = all
const { abort, app, bind, cache, config, cookie, env, event, input, json, lang, session, url, view } = all

afterEach(restoreFacades)

describe.each(hosts)('$name', (host) => {
  test('a service, its facade and Request work with no config', async () => {
    class Demo {
      show = () => `demo ${Request.param('id')}`
    }
    class MyService extends Service {
      register() {
        this.app.bind('my_service', Demo)
      }
      async boot() {}
    }
    const made = await createApp({ services: [MyService] })
    const site = await host.serve({
      use: [made.middleware()],
      handler: (ctx) => (ctx.body = facade('my_service').show()),
    })
    expect([(await site.request('/?id=1')).text, (await site.request('/', { json: { id: 2 } })).text]).toEqual([
      'demo 1',
      'demo 2',
    ])
    expect(() => Request.param('id')).toThrow('outside a request')
    await made.close()
    expect(() => Config.get('a')).toThrow('after it was closed')
  })

  const packs = { en: { hello: 'Hello' }, fr: { hello: 'Bonjour' } }
  test.each([
    ['mounted', {}, [detect({ packs })]],
    ['configured', { lang: { packs } }, []],
  ])('50 interleaved requests each wait, then translate into their own language (%s)', async (_, config, use) => {
    const everyone = latch()
    let waiting = 0
    async function handler(ctx) {
      if (++waiting === 50) everyone.open()
      await everyone.opened
      ctx.body = `${Lang.get('hello')} ${lang('hello')}`
    }
    const site = await host.serve({ use: [(await appWith({ config })).middleware(), ...use], handler })
    const asked = Array.from({ length: 50 }, (_, at) => (at % 2 ? 'fr' : 'en'))
    const replies = await Promise.all(asked.map((tag) => site.request('/', { headers: { 'accept-language': tag } })))
    expect(replies.map(({ text }) => text)).toEqual(asked.map((tag) => `${packs[tag].hello} ${packs[tag].hello}`))
  })

  async function serve(files?, ...use) {
    const made = await appWith({ config: { session: { keys: ['secret'] } } }, files)
    made.make('middleware').add(use)
    return (await host.serve({ use: [made.middleware()] })).visitor()
  }

  test('input, session and cookie read, test, write and delete', async () => {
    const ann = await serve()
    Route.post('in/:id', () => [
      input('id/d'),
      input('get.id'),
      input('post.a.b', 'x', 'trim'),
      input('?get.a'),
      input('?a.b'),
      input('post.'),
    ])
    Route.get('write', () => json([session('a.b', 1), session({ c: 2 }), cookie('k', 'v', 60)]))
    Route.get('read', () => [session('a.b'), session('?c'), cookie('k'), cookie('?k')])
    Route.get('delete', () => json([session('c', null), cookie('k', null)]))
    Route.get('clear', () => [session(null), session().all()])
    const got = async (path, options) => (await ann.request(path, options)).json()
    expect(await got('/in/5?id=6', { json: { a: { b: ' c ' } } })).toEqual([
      5,
      '6',
      'c',
      false,
      true,
      { a: { b: ' c ' } },
    ])
    expect(await got('/write').then(() => got('/read'))).toEqual([1, true, 'v', true])
    expect(await got('/delete').then(() => got('/read'))).toEqual([1, false, null, false])
    expect(await got('/clear')).toEqual([null, {}])
  })

  test('url, view, redirect, abort and the token helpers', async () => {
    const ann = await serve({ 'views/a.eta': '<%= it.link %>' }, formToken())
    Route.get('books/:id', () => view('a', { link: url('book', { id: 'a b', page: 2 }) })).name('book')
    Route.get('old', () => all.redirect(url('book', { id: 1 }), 301))
    Route.get('gone', () => abort(410, 'Sold out', { 'X-A': '1' }))
    Route.rule('form', () => [all.token(), all.tokenField(), all.tokenMeta()], 'GET|POST')
    expect((await ann.request('/books/1')).text).toBe('/books/a%20b?page=2')
    expect(await ann.request('/old')).toMatchObject({ status: 301, headers: { location: '/books/1' } })
    expect(await ann.request('/gone')).toMatchObject({ status: 410, text: 'Sold out', headers: { 'x-a': '1' } })
    const [token, field, meta] = (await ann.request('/form')).json()
    expect([field.slice(0, 6), meta.slice(0, 5)]).toEqual(['<input', '<meta'])
    expect((await ann.request('/form', { form: { __token__: token } })).status).toBe(200)
  })

  test("views see the gate's mocks", async () => {
    const ann = await serve({ 'views/a.eta': '<%= it.can("edit") %>' })
    Route.get('a', () => view('a'))
    Gate.shouldReceive('allows').with('edit').andReturn(true)
    expect((await ann.request('/a')).text).toBe('true')
  })
})

test('every facade stands for the built-in binding of its name', async () => {
  const made = await appWith()
  const facades = Object.entries(all).filter(([name]) => /^[A-Z]/.test(name))
  expect(facades).toHaveLength(22)
  for (const [name, it] of facades)
    expect([String(it), made.has(name.toLowerCase())]).toEqual([`[Facade "${name.toLowerCase()}"]`, true])
})

test('config and route files can use them while the app starts, in a second app too', async () => {
  const files = {
    'config/shop.ts': `import { env } from '@onionkit/facades'; export default { port: env('SHOP_PORT', 1) }`,
    'route/app.ts': `import { Route } from '@onionkit/facades'; Route.get('a', () => 'A').name('a')`,
  }
  const { root } = (await appWith({ env: { SHOP_PORT: 2 } }, files)).paths
  expect([config('shop.port'), url('a')]).toEqual([2, '/a'])
  await appWith({ root, env: { SHOP_PORT: 3 } })
  expect([config('shop.port'), url('a')]).toEqual([3, '/a'])
})

test('app, config, env, event, cache and trace', async () => {
  const { lines, stream } = logLines()
  const made = await appWith({ config: { log: { stream } }, env: { SHOP_NAME: 'Books' } })
  bind('greeting', (_, name = 'you') => ({ text: `Hi ${name}` }))
  expect([app() === made, app('greeting') === App.make('greeting'), app('greeting', ['Ann']).text]).toEqual([
    true,
    true,
    'Hi Ann',
  ])
  config({ 'a.b': 1 })
  expect([config('a.b'), config('a.c', 2), config('?a.b'), config('?a.c'), env('shop.name')]).toEqual([
    1,
    2,
    true,
    false,
    'Books',
  ])
  Event.listen('user.*', (user) => user.name)
  expect(await event('user.login', { name: 'Ann' })).toEqual(['Ann'])
  await Promise.all([cache('a', 0), cache('b', 2, 60, 'tag'), cache('c', 3)])
  await Promise.all([cache().tag('tag').clear(), cache('c', null)])
  expect(await Promise.all(['a', '?a', '?b', '?c'].map((key) => cache(key)))).toEqual([0, true, false, false])
  all.trace('here')
  expect(lines).toMatchObject([{ level: 'debug', msg: 'here' }])
  expect([all.rootPath('runtime', 'x'), all.invoke(() => 1)]).toEqual([all.runtimePath('x'), 1])
})

test('the helpers see the mocks of the facades, with no app and no request', () => {
  Cache.shouldReceive('get').once().with('key').andReturn('value')
  Config.shouldReceive('get').once().with('a.b').andReturn(1)
  Session.shouldReceive('get').once().with('user').andReturn('Ann')
  Route.shouldReceive('url').once().with('home').andReturn('/')
  Request.shouldReceive('param').once().with('id').andReturn('7')
  Event.shouldReceive('trigger').once().with('ping', 1)
  event('ping', 1)
  expect([cache('key'), config('a.b'), session('user'), url('home'), input('id')]).toEqual([
    'value',
    1,
    'Ann',
    '/',
    '7',
  ])
  verifyFacades()
})
