import { PassThrough } from 'node:stream'
import { Service } from '@onionkit/app'
import { facade } from '@onionkit/facade'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { appWith, latch } from '../fixtures/support.js'

const Request = facade('request')

describe.each(hosts)('$name', (host) => {
  test('the lifecycle events fire once each, HttpEnd after the response and inside the scope', async () => {
    const log = []
    const body = new PassThrough()
    const listen = {
      AppInit: () => log.push('AppInit'),
      RouteLoaded: (route) => log.push(`RouteLoaded ${route.list().length}`),
      HttpRun: () => log.push(`HttpRun ${Request.param('id')}`),
      HttpEnd: (ctx) => log.push(`HttpEnd ${Request.param('id')} ${ctx.status} ${ctx.res.writableFinished}`),
    }
    const app = await appWith({ events: { listen }, routes: (route) => route.get('stream', () => body) })
    const site = await host.serve({ use: [app.middleware(), app.middleware()], handler: (ctx) => ctx.throw(418) })
    const reading = site.request('/stream?id=1')
    body.write('a')
    await expect.poll(() => body.readableLength).toBe(0)
    expect(log).toEqual(['AppInit', 'RouteLoaded 1', 'HttpRun 1'])
    body.end('b')
    expect((await reading).text).toBe('ab')
    await expect.poll(() => log.length).toBe(4)
    await site.request('/?id=2')
    await expect.poll(() => log.slice(3)).toEqual(['HttpEnd 1 200 true', 'HttpRun 2', 'HttpEnd 2 418 true'])
  })

  test('close waits for HttpEnd, and later requests get 503', async () => {
    const [log, started, finish] = [[], latch(), latch()]
    async function HttpEnd() {
      started.open()
      await finish.opened
      log.push('HttpEnd')
    }
    const app = await appWith({ events: { listen: { HttpEnd } }, services: { close: () => log.push('close') } })
    const site = await host.serve({ use: [app.middleware()] })
    await Promise.all([site.request('/'), started.opened])
    const closing = app.close()
    expect((await site.request('/')).status).toBe(503)
    finish.open()
    await closing
    expect(log).toEqual(['HttpEnd', 'close'])
  })

  test("serves route files, the option's routes and then the services', and late ones too", async () => {
    class Shop extends Service {
      boot() {
        this.loadRoutesFrom('shop/routes.mjs')
        this.registerRoutes((route) => route.get(':page', () => 'service'))
      }
    }
    class Late extends Service {
      boot = () => this.registerRoutes((route) => route.get('late/one', () => 'late'))
    }
    const app = await appWith(
      { services: [Shop], routes: (route) => route.get('option', () => 'option') },
      {
        'route/app.ts': `export default (route) => route.get('file', () => 'file')`,
        'shop/routes.mjs': `export default (route) => route.get('cart', () => 'cart')`,
      },
    )
    const site = await host.serve({ use: [app.middleware()] })
    await app.register(Late)
    const texts = ['/file', '/option', '/cart', '/else', '/late/one'].map(
      async (path) => (await site.request(path)).text,
    )
    expect(await Promise.all(texts)).toEqual(['file', 'option', 'cart', 'service', 'late'])
  })

  test("global middleware runs for the host's handlers too, by priority, and builds no router when there is none", async () => {
    const mark = (ctx, next, name) => {
      ctx.append('X-Trail', name)
      return next()
    }
    const urgent = (ctx, next) => mark(ctx, next, 'urgent')
    const app = await appWith({ middleware: { global: ['mark:a', urgent], alias: { mark }, priority: [urgent] } })
    const empty = await appWith({ middleware: [], config: { middleware: { alias: {}, priority: [] } } })
    const site = await host.serve({
      use: [empty.middleware(), app.middleware()],
      handler: (ctx) => (ctx.body = 'host'),
    })
    app.make('middleware').add('mark', 'b')
    expect(await site.request('/')).toMatchObject({ text: 'host', headers: { 'x-trail': 'urgent, a, b' } })
    expect(empty.exists('route')).toBe(false)
  })

  test("a route's token() needs nothing but the session config", async () => {
    const app = await appWith({
      config: { session: { keys: ['secret'] } },
      routes: (route) => route.rule('form', (ctx) => ctx.formToken.value(), 'GET|POST').token(),
    })
    const ann = (await host.serve({ use: [app.middleware()] })).visitor()
    const token = (await ann.request('/form')).text
    expect((await ann.request('/form', { form: { __token__: token } })).status).toBe(200)
    expect((await ann.request('/form', { form: { __token__: 'wrong' } })).status).toBe(403)
  })
})

test('a route file that is missing stops the start', async () => {
  class Shop extends Service {
    boot = () => void this.loadRoutesFrom('nowhere.js')
  }
  await expect(appWith({ services: [Shop] })).rejects.toThrow('nowhere.js cannot be loaded')
})
