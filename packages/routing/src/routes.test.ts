import { json, redirect } from '@onionkit/response'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { mark, params, thrownBy, trail } from './fixtures/support.js'
import { Router } from './index.js'

const ACTIONS = ['index', 'create', 'save', 'read', 'edit', 'update', 'delete']
class Blog {}
for (const action of ACTIONS) Blog.prototype[action] = (ctx) => ({ action, ...ctx.params })

describe.each(hosts)('$name', (host) => {
  const serve = (router, handler?) => host.serve({ use: [router.routes()], handler })

  test('each verb has its own route, and GET answers HEAD', async () => {
    const router = new Router()
    const verbs = ['get', 'post', 'put', 'patch', 'delete', 'options']
    for (const verb of verbs) router[verb]('thing', () => verb)
    router.head('probe', (ctx) => ctx.set('X-Seen', 'yes'))
    const { request } = await serve(router)
    for (const verb of verbs) expect((await request('/thing', { method: verb.toUpperCase() })).text).toBe(verb)
    expect(await request('/thing', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
    expect((await request('/probe', { method: 'HEAD' })).headers['x-seen']).toBe('yes')
  })

  test('rule takes methods as text or a list, and any method by default', async () => {
    const router = new Router()
    router.rule('a', () => 'a', 'get|POST')
    router.rule('b', () => 'b', ['PUT'])
    router.rule('c', () => 'c')
    router.any('d', () => 'd')
    const { request } = await serve(router)
    const asked = ['POST /a', 'PUT /a', 'PUT /b', 'GET /b', 'PURGE /c', 'OPTIONS /d'].map((line) => line.split(' '))
    const replies = await Promise.all(asked.map(([method, path]) => request(path, { method })))
    expect(replies.map(({ status }) => status)).toEqual([200, 405, 200, 405, 200, 200])
  })

  test.each(['/target', '/guarded'])('a response that is thrown at %s is an error that says so', async (path) => {
    const router = new Router()
    const leave = () => {
      throw redirect('/login')
    }
    router.get('target', leave)
    router.get('guarded', () => 'secret').middleware(leave)
    const { request, errors } = await serve(router)
    expect((await request(path)).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'E_HANDLER_RESULT', message: expect.stringContaining('Return it') }])
  })

  test('results are sent as a handler sends them', async () => {
    const router = new Router()
    router.get('text', () => '<b>hi</b>')
    router.get('data', async () => ({ a: 1 }))
    router.get('made', () => json({ id: 7 }, 201))
    router.get('nothing', () => {})
    router.get('old', redirect('/new', 301))
    router.get('object', [
      {
        word: 'own',
        say() {
          return this.word
        },
      },
      'say',
    ])
    const { request } = await serve(router)
    expect((await request('/text')).headers['content-type']).toMatch('text/html')
    expect((await request('/data')).json()).toEqual({ a: 1 })
    expect((await request('/made')).status).toBe(201)
    expect(await request('/nothing')).toMatchObject({ status: 200, text: '' })
    expect(await request('/old')).toMatchObject({ status: 301, headers: { location: '/new' } })
    expect((await request('/object')).text).toBe('own')
  })

  test('only the first match runs, and its next leads to the host', async () => {
    const router = new Router()
    router.get('a/:x', (_ctx, next) => next())
    router.get('a/b', () => 'second')
    const { request } = await serve(router, (ctx) => (ctx.body = 'host'))
    expect((await request('/a/b')).text).toBe('host')
    expect(await request('/elsewhere')).toMatchObject({ status: 200, text: 'host' })
  })

  test.each([
    ['blog/:id', '/BLOG/a%20b%2Fc/', { id: 'a b/c' }],
    ['/blog/<id>$', '/blog/5', { id: '5' }],
    ['item-<name>-<id>x', '/item-a-5x', { name: 'a', id: '5' }],
    ['blog/[:year]/[:month]', '/blog', {}],
    ['blog/[:year]/[:month]', '/blog/2024', { year: '2024' }],
    ['blog/<year?>/:month?', '/blog/2024/05', { year: '2024', month: '05' }],
    ['[:page]', '/', {}],
    ['[:lang]/about', '/fr/about', { lang: 'fr' }],
    ['feed{.:format}', '/feed.xml', { format: 'xml' }],
    ['files/*rest', '/files/a/b.txt', { rest: 'a/b.txt' }],
    ['文章/my page/:id', '/%e6%96%87%E7%AB%A0/my%20page/%E4%B8%80', { id: '一' }],
    ['blog/:id', '/blog/%E0', { id: '%E0' }],
    ['', '/', {}],
  ])('%s matches %s', async (path, asked, expected) => {
    const router = new Router()
    router.get(path, params)
    expect((await (await serve(router)).request(asked)).json()).toEqual(expected)
  })

  test('a pattern must fit the whole decoded value, or the next route is tried', async () => {
    const router = new Router()
    router
      .group('p', () => {
        router.get(':id', () => 'number')
        router.get(':id', () => 'word').pattern({ id: 'new|\\p{Script=Han}+' })
        router.get('page/[:id]', () => 'page')
      })
      .pattern({ id: /\d+/gm })
    const { request } = await serve(router)
    const paths = ['12', '12', '%31', 'new', '%E4%B8%80', 'page', '12a', 'newer', '1%0Ax', 'page/x']
    const texts = []
    for (const path of paths) texts.push((await request(`/p/${path}`)).text)
    expect(texts).toEqual([...'number number number word word page'.split(' '), ...Array(4).fill('Not Found')])
  })

  test('groups nest their prefixes, names and middleware, also for calls on the router', async () => {
    const router = new Router()
    const show = (ctx) => [ctx.routerName, ctx.routerPath, ctx.params.shop, ...trail(ctx)]
    router
      .group('/shops/:shop/', (shop) => {
        shop
          .group('admin', () => {
            router.middleware(mark('inner'))
            router.get('/', show).name('home').middleware(mark('own'))
          })
          .name('admin.')
      })
      .name('shop.')
      .middleware(mark('outer'))
    router.group(() => router.get('bare', trail)).middleware(mark('bare'))
    router.get('after', trail)
    const { request } = await serve(router)
    expect((await request('/shops/7/admin')).json()).toEqual([
      'shop.admin.home',
      '/shops/:shop/admin',
      '7',
      'outer',
      'inner',
      'own',
    ])
    expect((await request('/bare')).json()).toEqual(['bare'])
    expect((await request('/after')).json()).toEqual([])
  })

  test('a resource has the seven actions', async () => {
    const router = new Router()
    router.resource('blog', Blog)
    const { request } = await serve(router)
    for (const [method, path, expected] of [
      ['GET', '/blog', { action: 'index' }],
      ['GET', '/blog/create', { action: 'create' }],
      ['POST', '/blog', { action: 'save' }],
      ['GET', '/blog/5', { action: 'read', id: '5' }],
      ['GET', '/blog/5/edit', { action: 'edit', id: '5' }],
      ['PUT', '/blog/5', { action: 'update', id: '5' }],
      ['PATCH', '/blog/5', { action: 'update', id: '5' }],
      ['DELETE', '/blog/5', { action: 'delete', id: '5' }],
    ])
      expect((await request(path, { method })).json()).toEqual(expected)
  })

  test('resources nest, narrow and rename', async () => {
    const router = new Router()
    router.resource('blog.comment', Blog).only('Index, read')
    router.resource('v1.0/shop.item', Blog).except(['delete']).vars({ shop: 'slug', item: 'no' }).name('items')
    const { request } = await serve(router)
    expect((await request('/blog/1/comment/2')).json()).toEqual({ action: 'read', blog_id: '1', id: '2' })
    expect((await request('/blog/1/comment/2/edit')).status).toBe(404)
    expect((await request('/v1.0/shop/a/item/2')).json()).toEqual({ action: 'read', slug: 'a', no: '2' })
    expect((await request('/v1.0/shop/a/item/2', { method: 'DELETE' })).status).toBe(405)
    expect(router.url('blog.comment.index', { blog_id: 1 })).toBe('/blog/1/comment')
    expect(router.url('items.edit', { slug: 'a', no: 2 })).toBe('/v1.0/shop/a/item/2/edit')
  })

  test('a wrong method gets 405 and OPTIONS gets 204, with Allow', async () => {
    const router = new Router()
    router.get('a', () => 'a')
    router.put('a', () => 'a')
    const { request, errors } = await serve(router)
    const headers = { allow: 'GET, HEAD, PUT, OPTIONS' }
    expect(await request('/a', { method: 'POST' })).toMatchObject({ status: 405, headers, text: 'Method Not Allowed' })
    expect(await request('/a', { method: 'OPTIONS' })).toMatchObject({ status: 204, headers, text: '' })
    expect((await request('/b', { method: 'OPTIONS' })).status).toBe(404)
    expect(errors).toEqual([])
  })

  test('the host may take the other methods of a path', async () => {
    const router = new Router()
    router.get('a', () => 'ours')
    const { request } = await serve(router, (ctx) => (ctx.body = 'host'))
    expect(await request('/a', { method: 'POST' })).toMatchObject({ status: 200, text: 'host' })
  })

  test('the miss with the longest prefix answers, behind its group, and a wrong method is still 405', async () => {
    const router = new Router()
    router.miss(() => json('root', 404), 'GET')
    router
      .group('api', (api) => {
        api.miss((ctx) => json(trail(ctx), 404))
        api.get('a', () => 'a')
      })
      .middleware(mark('api'))
    const { request } = await serve(router, (ctx) => (ctx.body = 'host'))
    expect((await request('/api/a')).text).toBe('a')
    for (const path of ['/api', '/API/x/y', '/api//a']) expect((await request(path)).json()).toEqual(['api'])
    for (const path of ['/', '/apiary']) expect(await request(path)).toMatchObject({ status: 404, text: '"root"' })
    expect((await request('/api/a', { method: 'POST' })).status).toBe(405)
    expect((await request('/x', { method: 'POST' })).text).toBe('host')
  })

  test('routes and middleware that are added after mounting take effect', async () => {
    const router = new Router()
    const early = router.get('early', trail)
    const { request } = await serve(router)
    expect((await request('/early')).json()).toEqual([])
    expect((await request('/late')).status).toBe(404)
    router.get('late', trail).middleware('a')
    router.alias('a', mark('a')).use(mark('global'))
    early.middleware(mark('b'))
    expect((await request('/late')).json()).toEqual(['global', 'a'])
    expect((await request('/early')).json()).toEqual(['global', 'b'])
  })
})

test('list describes every route in matching order', () => {
  class Role {
    handle() {}
  }
  class Books {
    static middleware = 'role:editor'
    index() {}
    save() {}
  }
  const router = new Router({ alias: { role: Role }, middleware: mark('global') })
  router.miss(function lost() {})
  router.application('admin', (admin) => admin.resource('books', Books).middleware(Role, 1)).middleware('role:admin')
  const books = {
    path: '/admin/books',
    application: '/admin',
    middleware: ['role:admin', 'Role:1', 'role:editor'],
    miss: false,
  }
  expect(router.list()).toEqual([
    { ...books, methods: ['GET'], name: 'books.index', target: 'Books.index' },
    { ...books, methods: ['POST'], name: 'books.save', target: 'Books.save' },
    { methods: ['*'], path: '/', name: undefined, target: 'lost', application: undefined, middleware: [], miss: true },
  ])
})

const ok = () => 'ok'
class Partial {
  index() {}
  field = () => {}
}

test.each([
  ['E_INVALID_ROUTE', 'malformed', (r) => r.get('a/:id(\\d+)', ok)],
  ['E_INVALID_ROUTE', 'must be a string', (r) => r.get(/a/, ok)],
  ['E_INVALID_ROUTE', '"id" twice', (r) => r.group(':id').get(':id', ok)],
  ['E_INVALID_ROUTE', 'FETCH', (r) => r.rule('a', ok, 'GET|FETCH')],
  ['E_INVALID_ROUTE', "'Blog/read'", (r) => r.get('a', 'Blog/read')],
  ['E_INVALID_ROUTE', 'must be a function', (r) => r.get('a', Blog)],
  ['E_INVALID_ROUTE', 'one target', (r) => r.get('a', mark('guard'), ok)],
  ['E_INVALID_ROUTE', 'group() has no place', (r) => r.group('a', ok, { middleware: 'auth' })],
  ['E_INVALID_ROUTE', 'application() has no place', (r) => r.application('a', ok, { middleware: 'auth' })],
  ['E_INVALID_ROUTE', 'resource() has no place', (r) => r.resource('a', Blog, { only: ['index'] })],
  ['E_INVALID_ROUTE', 'miss() has no place', (r) => r.miss(ok, 'GET', { middleware: 'auth' })],
  ['E_INVALID_ROUTE', 'Write :id', (r) => r.get('a/{id}/edit', ok)],
  ['E_INVALID_ROUTE', 'Write :team', (r) => r.group('{team}')],
  ['E_INVALID_ROUTE', '"di"', (r) => r.get(':id', ok).pattern({ di: /\d/ })],
  ['E_INVALID_ROUTE', 'RegExp', (r) => r.pattern({ id: '(' })],
  ['E_INVALID_ROUTE', 'async', (r) => r.group('a', async () => {})],
  ['E_INVALID_ROUTE', 'async', (r) => r.group('a', () => Promise.resolve())],
  ['E_INVALID_ROUTE', 'fixed prefix', (r) => r.application(':tenant')],
  ['E_INVALID_ROUTE', 'inside a group', (r) => r.group('a', () => r.application('b'))],
  ['E_INVALID_ROUTE', 'needs a name', (r) => r.resource('blog.', Blog)],
  ['E_UNKNOWN_ACTION', "'raed'", (r) => r.get('a', [Blog, 'raed'])],
  ['E_UNKNOWN_ACTION', "'constructor'", (r) => r.get('a', [Blog, 'constructor'])],
  ['E_UNKNOWN_ACTION', 'class field', (r) => r.get('a', [Partial, 'field'])],
  ['E_UNKNOWN_ACTION', "'destroy'", (r) => r.resource('a', Blog).except('destroy')],
  ['E_UNKNOWN_ACTION', "'read'", (r) => r.resource('a', Partial).only('read')],
  ['E_UNKNOWN_ACTION', 'a resource', (r) => r.resource('a', class {})],
  ['E_INVALID_OPTION', 'vars', (r) => r.resource('a', Blog).vars({ b: 'x' })],
  ['E_INVALID_OPTION', 'middlewares', () => new Router({ middlewares: [] })],
  ['E_INVALID_OPTION', 'container', () => new Router({ container: {} })],
  ['E_INVALID_OPTION', 'base', () => new Router({ base: '//a.test' })],
])('%s is thrown at once, and says %s', (code, text, act) => {
  const router = new Router()
  expect(thrownBy(() => act(router))).toMatchObject({ code, message: expect.stringContaining(text) })
  router.get('next', ok)
  expect(router.list().at(-1).path).toBe('/next')
})
