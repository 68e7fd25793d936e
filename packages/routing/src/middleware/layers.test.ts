import { json } from '@onionkit/response'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { guard, mark, thrownBy, trail } from '../fixtures/support.js'
import { Router } from '../index.js'

const [a, b, c, d] = ['a', 'b', 'c', 'd'].map(mark)
class Tag {
  handle(...args) {
    return mark('tag')(...args)
  }
}

function controller(middleware, Base = class {}) {
  return class extends Base {
    static middleware = middleware
    index(ctx) {
      return trail(ctx)
    }
    showAll(ctx) {
      return trail(ctx)
    }
  }
}

describe.each(hosts)('$name', (host) => {
  const serve = (router, handler?) => host.serve({ use: [router.routes()], handler })
  const trailOf = async (router, path = '/') => (await (await serve(router)).request(path)).json()

  test('parameters that differ only in private fields are not the same', async () => {
    class Role {
      #name
      constructor(name) {
        this.#name = name
      }
      toString() {
        return this.#name
      }
    }
    const [staff, admin] = [new Role('staff'), new Role('admin')]
    const router = new Router()
    const group = router
      .group()
      .middleware(a, staff)
      .middleware(b, [1, [staff]])
    group
      .get('/', trail)
      .middleware(a, admin)
      .middleware(a, staff)
      .middleware(b, [1, [staff]])
      .middleware(b, [1, [admin]])
    expect(await trailOf(router)).toEqual(['a:staff', 'b:1,staff', 'a:admin', 'b:1,admin'])
  })

  test('layers run global, application, route, controller, and unwind the other way', async () => {
    const log = []
    const around = (name) => async (_ctx, next) => {
      log.push(name)
      await next()
      log.push(`/${name}`)
    }
    const router = new Router()
    const admin = router.application('admin')
    admin.get('', [controller(around('controller')), 'index']).middleware(around('route'))
    admin.middleware(around('application'))
    router.use(around('global'))
    await trailOf(router, '/admin')
    expect(log.join(' ')).toBe('global application route controller /controller /route /application /global')
  })

  test('global middleware runs for unmatched requests, and may rewrite before matching', async () => {
    const router = new Router({ middleware: [a] })
    router.use((ctx, next) => {
      if (ctx.path === '/old') ctx.path = '/new'
      return next()
    })
    router.get('new', () => 'new')
    const { request } = await serve(router, (ctx) => (ctx.body = trail(ctx)))
    expect((await request('/nowhere')).json()).toEqual(['a'])
    expect((await request('/old')).text).toBe('new')
  })

  test('every kind of entry takes parameters, and calls add up', async () => {
    const router = new Router({ alias: { a, tag: Tag } }).use('a:global')
    router
      .get('/', [controller('tag:c1:c2'), 'index'])
      .middleware(b, 1, 2)
      .middleware([Tag, { middleware: new Tag(), params: ['object'] }])
      .middleware('a:x:y', 'z')
      .middleware(c, d)
    expect(await trailOf(router)).toEqual(['a:global', 'b:1:2', 'tag', 'tag:object', 'a:x:y:z', 'c', 'd', 'tag:c1:c2'])
  })

  test('groups nest and pass their parameters on', async () => {
    const router = new Router({ alias: { outer: ['inner:i', c], inner: ['a:own', b], a } })
    router.get('/', trail).middleware('outer:p')
    expect(await trailOf(router)).toEqual(['a:own:i:p', 'b:i:p', 'c:p'])
  })

  test('priority takes aliases, groups and classes, and stays within a layer', async () => {
    const router = new Router({ alias: { first: [d, 'c'], c }, priority: ['first', Tag] }).use(a)
    router
      .group(() => router.get('/', [controller([b, { middleware: d, params: [2] }]), 'index']).middleware(['c:1', d]))
      .middleware([{ middleware: a, params: [1] }, Tag])
    expect(await trailOf(router)).toEqual(['a', 'd', 'c:1', 'tag', 'a:1', 'd:2', 'b'])
  })

  test('identical entries run once, across aliases and layers', async () => {
    const router = new Router({ alias: { a, also: 'a' } }).use([a, 'a'])
    router
      .get('/', [controller(['also', 'a:1', 'a:2']), 'index'])
      .middleware(['a:1', 'also:1'])
      .middleware(b, [1])
      .middleware(b, [1])
    expect(await trailOf(router)).toEqual(['a', 'a:1', 'b:1', 'a:2'])
  })

  test('two classes with one name, as a minifier leaves them, are two middleware', async () => {
    const named = (text) =>
      class e {
        handle(ctx, next) {
          return mark(text)(ctx, next)
        }
      }
    const [one, two] = [named('one'), named('two')]
    const router = new Router({ priority: [two] })
    router.get('/', trail).middleware([one, two])
    expect(await trailOf(router)).toEqual(['two', 'one'])
  })

  test('only and except take lists, comma strings and maps, in any case', async () => {
    const Posts = controller([
      { middleware: a, only: 'SHOWALL' },
      { middleware: b, except: ['showall'] },
      { 'c:1': { only: ' index , showAll' }, d: { except: 'Index', params: [2] } },
    ])
    const router = new Router({ alias: { c, d } })
    router.get('index', [Posts, 'index'])
    router.get('all', [new Posts(), 'showAll'])
    expect(await trailOf(router, '/index')).toEqual(['b', 'c:1'])
    expect(await trailOf(router, '/all')).toEqual(['a', 'c:1', 'd:2'])
  })

  test("a controller adds to its base class's middleware", async () => {
    const Base = controller({ middleware: a, except: 'login' })
    const router = new Router()
    router.get('/', [controller([b], Base), 'index'])
    expect(await trailOf(router)).toEqual(['a', 'b'])
  })

  test('a middleware answers by returning a response, before or after next', async () => {
    const router = new Router()
    router.get('early', () => 'target').middleware(() => json('no', 403))
    router.get('fetch', () => 'target').middleware(async () => new Response('tea', { status: 418 }))
    router
      .get('late', () => 'target')
      .middleware(async (ctx, next) => {
        await next()
        return json({ was: ctx.body })
      })
    router
      .get('stray', () => 'target')
      .middleware(async (ctx, next) => {
        await next()
        return ctx.state
      })
    const { request } = await serve(router)
    expect(await request('/early')).toMatchObject({ status: 403, text: '"no"' })
    expect(await request('/fetch')).toMatchObject({ status: 418, text: 'tea' })
    expect((await request('/late')).json()).toEqual({ was: 'target' })
    expect((await request('/stray')).text).toBe('target')
  })

  test('a guard that stops without an answer does not let the request on to the host', async () => {
    const router = new Router()
    router.application('admin').middleware(() => false)
    const { request } = await serve(router, (ctx) => (ctx.body = 'secret'))
    expect(await request('/admin/users')).toMatchObject({ status: 404, text: 'Not Found' })
  })

  test('an unknown alias that comes after mounting fails its own route alone', async () => {
    const router = new Router()
    router.get('fine', () => 'fine')
    const { request, errors } = await serve(router)
    router.get('late', () => 'secret').middleware('auht')
    expect((await request('/late')).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'E_UNKNOWN_MIDDLEWARE' }])
    expect((await request('/fine')).text).toBe('fine')
  })

  test('middleware on the instance is refused, not skipped', async () => {
    const router = new Router()
    router.get('/', [
      class {
        middleware = [guard]
        index() {
          return 'secret'
        }
      },
      'index',
    ])
    const { request, errors } = await serve(router)
    expect((await request('/')).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'E_INVALID_MIDDLEWARE', message: expect.stringContaining('static') }])
  })

  test('a guard that becomes global during a request is not skipped', async () => {
    const router = new Router()
    router.use((_ctx, next) => {
      router.use(guard)
      return next()
    })
    router.get('/', () => 'secret').middleware(guard)
    expect((await (await serve(router)).request('/')).status).toBe(401)
  })
})

test.each([
  ['E_UNKNOWN_MIDDLEWARE', '"auht", which the route GET /a', (r) => r.get('a', trail).middleware('auht:1')],
  ['E_UNKNOWN_MIDDLEWARE', 'the global layer', (r) => r.use('constructor')],
  ['E_UNKNOWN_MIDDLEWARE', 'the application /a', (r) => r.application('a').middleware('x')],
  ['E_UNKNOWN_MIDDLEWARE', 'the controller', (r) => r.get('a', [controller('x'), 'index'])],
  ['E_UNKNOWN_MIDDLEWARE', 'the priority list', (r) => r.priority(['x'])],
  ['E_UNKNOWN_MIDDLEWARE', 'web -> x', (r) => r.alias('web', ['x'])],
  ['E_MIDDLEWARE_CYCLE', 'x -> y -> x', (r) => r.alias({ x: [a, 'y'], y: 'x:1' })],
])('%s is thrown on mounting, and says %s', (code, text, act) => {
  const router = new Router()
  act(router)
  expect(thrownBy(() => router.routes())).toMatchObject({ code, message: expect.stringContaining(text) })
})

const routed = (middleware, Base?) => (r) => r.get('a', [controller(middleware, Base), 'index'])

test.each([
  ['E_INVALID_MIDDLEWARE', 'routes()', (r) => r.middleware()],
  ['E_INVALID_MIDDLEWARE', 'undefined', (r) => r.use([a, undefined])],
  ['E_INVALID_MIDDLEWARE', "''", (r) => r.use('')],
  ['E_INVALID_MIDDLEWARE', 'handle', (r) => r.alias('x', class Empty {})],
  ['E_INVALID_MIDDLEWARE', '"auth"', routed({ auth: 'index' })],
  ['E_INVALID_MIDDLEWARE', 'undefined', routed(undefined)],
  ['E_INVALID_OPTION', '"only"', (r) => r.middleware({ middleware: a, only: 'index' })],
  ['E_INVALID_OPTION', '"onyl"', routed({ auth: { onyl: 'index' } })],
  ['E_INVALID_OPTION', 'at least one', routed({ auth: { only: '' } })],
  ['E_INVALID_OPTION', 'colon', (r) => r.alias('a:b', a)],
  ['E_UNKNOWN_ACTION', "'delte'", routed({ auth: { only: 'index,delte' } })],
  ['E_UNKNOWN_ACTION', "'login'", routed({ auth: { except: 'login' } })],
  ['E_UNKNOWN_ACTION', "'delte'", routed([], controller({ auth: { only: 'delte' } }))],
])('%s is thrown at once, and says %s', (code, text, act) => {
  expect(thrownBy(() => act(new Router()))).toMatchObject({ code, message: expect.stringContaining(text) })
})
