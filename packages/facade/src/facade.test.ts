import { inspect } from 'node:util'
import { Container, token } from '@onionkit/container'
import { beforeEach, expect, test, vi } from 'vitest'
import { clearCurrentApp, currentApp, facade, facadeRoot, runInScope, setCurrentApp } from './index.js'

const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })

class Counter {
  #count = 0
  get count() {
    return this.#count
  }
  set count(value) {
    this.#count = value
  }
  add(step = 1) {
    this.#count += step
    return this.#count
  }
  *[Symbol.iterator]() {
    yield this.#count
  }
}

let app
beforeEach(() => {
  app = new Container().bind('counter', Counter)
  setCurrentApp(app)
  return () => clearCurrentApp(app)
})

test('names, tokens and classes reach the same object, private fields and all', () => {
  const Total = token('Total')
  app.bind(Total, Counter)
  expect(['counter', Total, Counter].map((key) => facade(key).add())).toEqual([1, 2, 3])
  const Count = facade('counter')
  Count.count = 9
  expect([Count.count, [...Count], 'add' in Count, Count.missing]).toEqual([9, [9], true, undefined])
  expect(facadeRoot(Count)).toBe(app.make(Counter))
})

test('any class has a facade, with its dependencies injected', () => {
  class Report {
    static inject = [Counter]
    constructor(public counter) {}
    show() {
      return this.counter.add(5)
    }
  }
  expect(facade(Report).show()).toBe(5)
})

test('every call resolves anew, also of a method that was kept', () => {
  const Count = facade('counter')
  const { add } = Count
  const bound = Count.add.bind(Count)
  app.instance('counter', { add: () => 'replaced' })
  expect([Count.add(), add(), runInScope(app.createScope(), bound)]).toEqual(['replaced', 'replaced', 'replaced'])
})

test('alwaysNew builds one object for each call', () => {
  const built = vi.fn()
  app.resolving(Counter, built)
  const Fresh = facade(Counter, { alwaysNew: true })
  expect([Fresh.add(), Fresh.add(), built.mock.calls.length, app.exists(Counter)]).toEqual([1, 1, 2, false])
})

test('a facade may have methods of its own', () => {
  const methods = {
    dozen() {
      return this.add(12)
    },
  }
  const { dozen } = facade('counter', { methods })
  expect(dozen()).toBe(12)
})

test('it is not thenable, even if its target is', async () => {
  app.instance('query', Object.fromEntries([['then', (resolve) => resolve('ran')]]))
  const Query = facade('query')
  expect((await Query) === Query).toBe(true)
})

test('before an app exists it can be looked at, and says why it cannot be used', async () => {
  clearCurrentApp(app)
  const Early = await facade('counter')
  expect([inspect(Early), `${Early}`, Early.toString()]).toEqual(Array(3).fill('[Facade "counter"]'))
  expect(JSON.stringify({ Early, copy: { ...Early } })).toBe('{"Early":{},"copy":{}}')
  expect(() => Early.add()).toThrow(coded('E_NO_APP', '"counter"'))
})

test('a per-request or unready binding says what is missing', async () => {
  app.bind('cart', () => new Counter(), { lifetime: 'request' }).bind('db', async () => new Counter())
  expect(() => facade('cart').add()).toThrow(coded('E_NO_SCOPE', 'outside a request'))
  expect(() => facade('cart').verify()).toThrow(coded('E_NO_SCOPE'))
  expect(() => facade('db').add()).toThrow(coded('E_NOT_READY'))
  await app.makeAsync('db')
  expect(facade('db').add()).toBe(1)
  expect(() => facade(undefined)).toThrow(coded('E_INVALID_OPTION'))
})

test('the newest app is current, a scope overrules it, and clearing it goes back', async () => {
  const other = new Container()
  setCurrentApp(other)
  expect(currentApp()).toBe(other)
  expect(await runInScope(app.createScope(), () => Promise.resolve().then(currentApp))).toBe(app)
  clearCurrentApp(other)
  expect(currentApp()).toBe(app)
})

test('a second copy of the package shares the app, the scope and the mocks', async () => {
  vi.resetModules()
  const copy = await import('./index.js')
  const scope = app.createScope()
  expect(copy.facade).not.toBe(facade)
  expect([copy.currentApp(), runInScope(scope, copy.currentScope)]).toEqual([app, scope])
  facade('counter').swap({ add: () => 'swapped' })
  expect(copy.facade('counter').add()).toBe('swapped')
  copy.restoreFacades()
})
