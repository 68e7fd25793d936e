import { Container, inject, token } from '@onionkit/container'
import { currentScope, requestScope } from '@onionkit/facade'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { gate, guard, thrownBy } from './fixtures/support.js'
import { Router } from './index.js'

class Clock {
  now = () => 42
}

describe.each(hosts)('$name', (host) => {
  const serve = (router, ...before) => host.serve({ use: [...before, router.routes()] })

  test.each([
    ['with', new Container()],
    ['without', undefined],
  ])('overlapping requests share no instance, %s a container', async (_, container) => {
    const both = gate()
    let arrived = 0
    class Stamp {
      async handle(ctx, next) {
        this.id = ctx.params.id
        await next()
        ctx.set('X-Id', this.id)
      }
    }
    class Pages {
      async read(ctx) {
        this.id = ctx.params.id
        if (++arrived === 2) both.open()
        await both.opened
        return this.id
      }
    }
    const router = new Router({ container })
    router.get(':id', [Pages, 'read']).middleware(Stamp)
    const { request } = await serve(router)
    const replies = await Promise.all([request('/a'), request('/b')])
    expect(replies.map(({ text, headers }) => text + headers['x-id'])).toEqual(['aa', 'bb'])
  })

  test("constructors, methods and functions are injected from the request's scope", async () => {
    const Db = token('Db')
    class Notes {
      static lifetime = 'request'
      list = []
    }
    class Noting {
      static injectMethods = { handle: [Notes] }
      handle(notes, _ctx, next, word) {
        notes.list.push(word)
        return next()
      }
    }
    class Base {
      static injectMethods = { show: [Clock] }
      show() {}
    }
    class Reports extends Base {
      static inject = [Db, Notes, 'ctx']
      constructor(db, notes, ctx) {
        super()
        this.facts = [db, ...notes.list, ctx.path]
      }
      show(clock, ctx) {
        return [...this.facts, clock.now(), ctx.params.id]
      }
    }
    const container = new Container().bind(Db, async () => 'db')
    const router = new Router({ container })
    router.get('r/:id', [Reports, 'show']).middleware(Noting, 'noted')
    router
      .get(
        'f',
        inject([Notes], (notes, ctx) => [...notes.list, ctx.path]),
      )
      .middleware(inject([Notes], (notes, _ctx, next) => notes.list.push('fn') && next()))
    const seed = (_ctx, next) => currentScope().make(Notes).list.push('outer') && next()
    const { request } = await serve(router, requestScope(container), seed)
    for (const id of ['1', '2'])
      expect((await request(`/r/${id}`)).json()).toEqual(['db', 'outer', 'noted', `/r/${id}`, 42, id])
    expect((await request('/f')).json()).toEqual(['outer', 'fn', '/f'])
  })

  test('a controller is not built for a refused request, and is disposed with the scope', async () => {
    const log = []
    class Secret {
      static middleware = guard
      constructor() {
        log.push('built')
      }
      index() {
        return 'secret'
      }
      [Symbol.dispose]() {
        log.push('disposed')
      }
    }
    const router = new Router({ container: new Container() })
    router.get('/', [Secret, 'index'])
    const { request } = await serve(router)
    await request('/')
    expect(log).toEqual([])
    await request('/', { headers: { 'X-User': 'ann' } })
    await expect.poll(() => log).toEqual(['built', 'disposed'])
  })

  test('a binding can stand in for a controller, unless its own guards would be skipped', async () => {
    class Pages {
      index() {
        return 'real'
      }
    }
    class Guarded extends Pages {
      static middleware = guard
    }
    const container = new Container().instance(Pages, { index: () => 'fake' })
    const router = new Router({ container })
    router.get('/', [Pages, 'index'])
    const { request, errors } = await serve(router)
    expect((await request('/')).text).toBe('fake')
    container.bind(Pages, Guarded)
    expect((await request('/')).status).toBe(500)
    expect(errors).toMatchObject([{ code: 'E_INVALID_MIDDLEWARE' }])
  })
})

test.each([
  (r) =>
    r.get('/', [
      class {
        static inject = [Clock]
        index() {}
      },
      'index',
    ]),
  (r) =>
    r.get('/', [
      class {
        static injectMethods = { index: [Clock] }
        index() {}
      },
      'index',
    ]),
  (r) =>
    r.get(
      '/',
      inject([Clock], () => {}),
    ),
  (r) =>
    r
      .use(
        class {
          constructor(clock) {
            this.clock = clock
          }
          handle() {}
        },
      )
      .routes(),
])('dependencies without a container are an error before any request (%#)', (act) => {
  expect(thrownBy(() => act(new Router()))).toMatchObject({ code: 'E_CONTAINER_MISSING' })
})
