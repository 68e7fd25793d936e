import { Router as KoaRouter } from '@koa/router'
import { toExpress } from '@onionkit/express'
import mount from 'koa-mount'
import { describe, expect, test } from 'vitest'
import { expressHosts, hosts, koaHosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { asUser, guard, mark, params, trail } from './fixtures/support.js'
import { Router } from './index.js'

describe.each(hosts)('$name', (host) => {
  const serve = (router, handler?) => host.serve({ use: [router.routes()], handler })

  test('each application has its own middleware', async () => {
    const router = new Router()
    for (const name of ['', 'admin', 'api/v2', 'api'])
      router
        .application(name)
        .middleware(mark(name || 'main'))
        .get('home', trail)
    router.application('/Admin/', () => router.get('more', trail))
    router.get('admin/report', trail)
    router.get('administrator', trail)
    const { request } = await serve(router)
    const paths = [
      '/home',
      '/admin/home',
      '/admin/more',
      '/admin/report',
      '/api/home',
      '/api/v2/home',
      '/administrator',
    ]
    const trails = await Promise.all(paths.map(async (path) => (await request(path)).json().join()))
    expect(trails).toEqual(['main', 'admin', 'admin', 'admin', 'api', 'api,api/v2', ''])
  })

  const SPELLINGS = [
    '/admin/users',
    '/ADMIN/Users',
    '/admin/users/',
    '/admin//users',
    '//admin/users',
    '/%61dmin/users',
    '/admin%2Fusers',
    '/%2561dmin/users',
    '/x/../admin/users',
    '/./admin/users',
    '/admin/users/x/login',
    '/admin/loginlog',
    '/admin/users?login',
    '/admin/..%2Fopen/x',
    '/admin',
    '/admin/%E0',
  ]

  test.each([
    ['the host', () => {}],
    ['a catch-all route', (router) => router.get('*rest', () => 'secret')],
    ['a miss', (router) => router.miss(() => 'secret')],
  ])("no spelling gets past an application's guard, to its routes or to %s", async (_, addFallback) => {
    const router = new Router()
    router
      .application('admin')
      .middleware(guard)
      .get('users', () => 'secret')
    router.application('open')
    addFallback(router)
    const { request } = await serve(router, (ctx) => (ctx.body = 'secret'))
    for (const path of SPELLINGS) expect([path, (await request(path)).status]).toEqual([path, 401])
    expect((await request('/admin/users', { method: 'POST' })).status).toBe(401)
    expect((await request('/ADMIN/users/', asUser)).text).toBe('secret')
  })

  test('a prefix with non-ASCII letters is guarded too', async () => {
    const router = new Router()
    router.application('管理').middleware(guard)
    const { request } = await serve(router, (ctx) => (ctx.body = 'secret'))
    expect((await request(`/${encodeURIComponent('管理').toLowerCase()}/x`)).status).toBe(401)
  })

  test('needless escapes do not turn a guarded route into an open one', async () => {
    const router = new Router()
    router.get('files/secret', params).middleware(guard)
    router.get('files/:name', params)
    const { request } = await serve(router)
    expect((await request('/files/%73ecret')).status).toBe(404)
    expect((await request('/files/%6Fpen')).json()).toEqual({ name: 'open' })
  })
})

function shop() {
  const router = new Router()
  router.get('/', (ctx) => router.url('user', { id: 1 }, ctx))
  router
    .application('admin')
    .middleware(guard)
    .get('users/:id', (ctx) => ({ ...ctx.params, url: router.url('user', { id: 2 }, ctx) }))
    .name('user')
  router.get('books/:id', () => 'ours')
  return router.routes()
}

async function expectMounted({ request }, inherited) {
  expect((await request('/shop/eu')).text).toBe('/shop/eu/admin/users/1')
  expect((await request('/shop/eu/admin/users/7', asUser)).json()).toEqual({
    ...inherited,
    id: '7',
    url: '/shop/eu/admin/users/2',
  })
  for (const path of ['/shop/eu/admin/users/7', '/shop/eu/Admin/x']) expect((await request(path)).status).toBe(401)
  expect((await request('/admin/users/7')).status).toBe(404)
  expect(await request('/shop/eu/books/1', { method: 'PUT' })).toMatchObject({
    status: 405,
    text: 'Method Not Allowed',
  })
  expect(await request('/shop/eu/books/1', { method: 'DELETE' })).toMatchObject({ status: 404, text: 'No such book' })
}

test.each(koaHosts)('under koa-mount, beside @koa/router, on $name', async (host) => {
  const own = new KoaRouter().delete('/shop/eu/books/:id', (ctx) => {
    ctx.status = 404
    ctx.body = 'No such book'
  })
  await expectMounted(await host.serve({ use: [mount('/shop', mount('/eu', shop())), own.routes()] }), {})
})

test.each(expressHosts)('under a router of $name', async ({ express }) => {
  const app = express().set('env', 'test')
  app.use('/shop', express.Router().use('/:region', toExpress(shop())))
  app.delete('/shop/eu/books/:id', (_req, res) => res.status(404).send('No such book'))
  const server = await listen(app)
  await expectMounted(server, { region: 'eu' })
  expect((await server.request('/shop/"><b>')).text).toBe('/admin/users/1')
})
