import { describe, expect, test, vi } from 'vitest'
import { Container, Scope } from './index.js'

const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })
const request = { lifetime: 'request' }
const transient = { lifetime: 'transient' }

class Cart {}
class Checkout {
  static inject = [Cart]
  constructor(public cart) {}
}
class Controller extends Checkout {
  static inject = [Checkout]
}
class App extends Container {
  running
  currentScope() {
    return this.running
  }
}

describe('scopes', () => {
  test('a per-request object is one within a scope and another in the next, by name and by class', () => {
    const container = new Container().bind('cart', Cart, request)
    const [a, b] = [container.createScope(), container.createScope()]
    expect(a.make('cart')).toBe(a.make(Cart))
    expect([a.exists(Cart), b.exists(Cart), container.exists(Cart)]).toEqual([true, false, false])
    expect(b.make(Cart)).not.toBe(a.make(Cart))
    expect([a.delete(Cart), a.exists(Cart), b.exists(Cart)]).toEqual([true, false, true])
    expect(a.make(Scope)).toBe(a)
    expect(() => container.make('cart')).toThrow(coded('E_NO_SCOPE', 'outside a request'))
  })

  test('values put into a scope stay in it', () => {
    const container = new Container().bind('user', (scope) => scope.make('ctx').user, request).instance('port', 80)
    const [a, b] = ['ann', 'bo'].map((user) => container.createScope().instance('ctx', { user }))
    expect([a.make('user'), b.make('user')]).toEqual(['ann', 'bo'])
    expect(container.createScope().instance('user', undefined).make('user')).toBeUndefined()
    expect(() => container.createScope().make('user')).toThrow(coded('E_NOT_BOUND', '"user" -> "ctx"'))
    expect(() => a.instance('port', 81)).toThrow(coded('E_INVALID_BINDING'))
  })

  test('an unbound class that needs something per-request is itself per-request', () => {
    const container = new Container().bind(Cart, request)
    expect(() => container.make(Controller)).toThrow(coded('E_NO_SCOPE', 'Controller -> Checkout -> Cart'))
    const [a, b] = [container.createScope(), container.createScope()]
    a.make(Checkout)
    for (const scope of [a, b]) expect(scope.make(Controller).cart.cart).toBe(scope.make(Cart))
    expect(a.make(Controller)).toBe(a.make(Controller))
  })

  test('a subclass supplies the current scope, and one of another container is ignored', () => {
    const app = new App().bind(Cart, request)
    app.running = app.createScope()
    expect(app.make(Checkout).cart).toBe(app.running.make(Cart))
    app.running = new Container().createScope()
    expect(() => app.make(Cart)).toThrow(coded('E_NO_SCOPE'))
  })
})

describe('a shared service cannot keep a per-request one', () => {
  test.each([
    ['directly', (app) => app.bind('shop', Checkout), '"shop" (Checkout) -> Cart'],
    ['through an unbound class', (app) => app.bind('shop', Controller), 'Checkout -> Cart'],
    ['through a transient', (app) => app.bind(Checkout, transient).bind('shop', Controller), 'Checkout -> Cart'],
    ['in a factory', (app) => app.bind('shop', (c) => c.make(Cart)), '"shop" -> Cart'],
    ['through a closure', (app) => app.bind('shop', () => app.running.make(Cart)), '"shop" -> Cart'],
    ['after an await', (app) => app.bind('shop', async () => app.make(await Cart)), '"shop" -> Cart'],
    ['in a then', (app) => app.bind('shop', () => Promise.resolve().then(() => app.make(Cart))), '"shop" -> Cart'],
    ['in a hook', (app) => app.bind('shop', () => ({})).resolving('shop', () => app.make(Cart)), '"shop" -> Cart'],
  ])('%s', async (_, bind, path) => {
    const app = new App().bind(Cart, request)
    app.running = app.createScope()
    app.make(Cart)
    bind(app)
    await expect(app.makeAsync('shop')).rejects.toThrow(coded('E_CAPTIVE_DEPENDENCY', path))
  })

  test('but it may look one up later, or open a scope of its own', () => {
    const app = new App().bind(Cart, request)
    app.bind({ later: (c) => () => c.make(Cart), warm: (c) => c.createScope().make(Checkout) })
    for (const scope of [app.createScope(), app.createScope()]) {
      app.running = scope
      expect(scope.make('later')()).toBe(scope.make(Cart))
    }
    expect(app.make('warm').cart).not.toBe(app.make(Cart))
  })
})

describe('disposal', () => {
  const logged = (log, name) => () => ({ [Symbol.dispose]: () => log.push(name) })

  test('goes newest first, once, and on past failures', async () => {
    const log = []
    const failure = new Error('stuck')
    const container = new Container()
      .bind('a', logged(log, 'a'), request)
      .bind('b', () => ({ [Symbol.asyncDispose]: () => Promise.reject(failure) }), request)
      .bind('c', () => 'c', { ...request, dispose: async (name) => log.push(await name) })
      .bind('d', logged(log, 'd'), { ...request, dispose: false })
      .bind('shared', logged(log, 'shared'))
    const scope = container.createScope()
    for (const key of ['shared', 'a', 'b', 'c', 'd']) scope.make(key)
    const results = await Promise.allSettled([scope.dispose(), scope[Symbol.asyncDispose]()])
    expect(results[1].reason).toMatchObject({ code: 'E_DISPOSE_FAILED', cause: failure })
    expect(log).toEqual(['c', 'a'])
    expect(() => scope.make('a')).toThrow(coded('E_DISPOSED'))
    await container.dispose()
    expect(log).toEqual(['c', 'a', 'shared'])
    expect(() => container.make(Cart)).toThrow(coded('E_DISPOSED'))
  })

  test('a transient lives as long as what it was made for', async () => {
    const log = []
    const container = new Container().bind(Cart, logged(log, 'cart'), transient)
    const scope = container.createScope()
    scope.make(Checkout)
    scope.make(Cart)
    container.make(Cart)
    await scope.dispose()
    expect(log).toHaveLength(1)
    await container.dispose()
    expect(log).toHaveLength(2)
  })

  test('what a factory only hands on is left to its owner', async () => {
    const log = []
    const container = new Container().bind('db', logged(log, 'db')).instance('given', logged(log, 'given')())
    container.bind('a', (c) => c.make('db'), request).bind('b', (c) => c.make('given'), request)
    container.instance('pool', 'pool', { dispose: (name) => log.push(name) })
    const scope = container.createScope()
    scope.make('a')
    scope.make('b')
    await scope.dispose()
    expect(log).toEqual([])
    await container.dispose()
    expect(log).toEqual(['db', 'pool'])
  })

  test('a pooled object is released by each scope that took it', async () => {
    const connection = { [Symbol.dispose]: vi.fn() }
    const container = new Container().bind('connection', () => connection, request)
    for (const scope of [container.createScope(), container.createScope()]) {
      scope.make('connection')
      await scope.dispose()
    }
    expect(connection[Symbol.dispose]).toHaveBeenCalledTimes(2)
  })

  test('waits for an object that is still starting', async () => {
    const log = []
    const slow = () => new Promise((resolve) => setImmediate(resolve)).then(logged(log, 'slow'))
    const scope = new Container().bind('slow', slow, request).createScope()
    scope.make('slow')
    await scope.dispose()
    expect(log).toEqual(['slow'])
  })
})

describe('a transient graph that has been built many times', () => {
  function warm(container) {
    container.bind(Checkout, transient).bind(Controller, transient)
    for (let round = 0; round < 40; round++) container.make(Controller)
    const cart = () => container.make(Controller).cart.cart
    return Object.assign(cart, { seen: () => [...new Set(Array.from({ length: 40 }, cart))] })
  }

  test('still follows each change to its bindings', () => {
    const container = new Container()
    const cart = warm(container)
    const first = cart()
    container.delete(Cart)
    expect(cart.seen().map((made) => made === first)).toEqual([false])
    container.instance(Cart, 'rebound')
    expect(cart.seen()).toEqual(['rebound'])
    container.when(Checkout).needs(Cart).give(7)
    expect(cart.seen()).toEqual([7])
  })

  test('still runs hooks, and has its parts disposed', async () => {
    const [dispose, hook] = [vi.fn(), vi.fn()]
    const container = new Container().bind(Cart, { ...transient, dispose })
    const cart = warm(container)
    const scope = container.createScope()
    const made = scope.make(Controller).cart.cart
    await scope.dispose()
    expect(dispose).toHaveBeenCalledOnce()
    expect(dispose.mock.calls[0][0]).toBe(made)
    container.resolving(Cart, hook)
    expect(cart()).toBe(hook.mock.calls[0][0])
  })

  test('still finds a cycle through a constructor', () => {
    const container = new Container()
    let loop = false
    class Looping {
      again = loop && container.make(Controller)
    }
    const cart = warm(container.bind(Cart, Looping, transient))
    loop = true
    expect(cart).toThrow(coded('E_DEPENDENCY_CYCLE', 'Controller -> Controller'))
    loop = false
    expect(cart()).toBeInstanceOf(Looping)
  })

  test.each([0, 1, 5])('gets %i dependencies in order', (length) => {
    class Wide {
      static inject = ['a', 'b', 'c', 'd', 'e'].slice(0, length)
      constructor(...args) {
        this.args = args
      }
    }
    const container = new Container().bind(Wide, transient)
    for (const key of Wide.inject) container.instance(key, key)
    for (let round = 0; round < 40; round++) expect(container.make(Wide).args).toEqual(Wide.inject)
  })
})
