import { Container } from '@onionkit/container'
import { beforeEach, describe, expect, test, vi } from 'vitest'
import { clearCurrentApp, facade, facadeRoot, mockOf, restoreFacades, setCurrentApp, verifyFacades } from './index.js'

const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })

class Store {
  #data = new Map([['key', 'real']])
  get(key) {
    return this.#data.get(key)
  }
  set(key, value) {
    return this.#data.set(key, value).size
  }
}
const Cache = facade('cache')

let app
beforeEach(() => {
  app = new Container().bind('cache', Store)
  setCurrentApp(app)
  return () => {
    restoreFacades()
    clearCurrentApp(app)
  }
})

test('an expectation answers, is verified and is restored, without building the real object', () => {
  Cache.shouldReceive('get').once().with('key').andReturn('value')
  expect(() => Cache.verify()).toThrow(`"cache".get('key') should be called exactly 1 time, and was called 0.`)
  expect(Cache.get('key')).toBe('value')
  Cache.verify()
  Cache.restore()
  expect(app.exists('cache')).toBe(false)
  expect(Cache.get('key')).toBe('real')
})

test.each([
  [(it) => it, [0, 1, 2, 3]],
  [(it) => it.never(), [0]],
  [(it) => it.once(), [1]],
  [(it) => it.twice(), [2]],
  [(it) => it.times(3), [3]],
  [(it) => it.atLeast(1).atMost(2), [1, 2]],
])('%s passes after %j calls', (count, passing) => {
  count(Cache.shouldReceive('get'))
  for (let calls = 0; calls < 4; calls++, Cache.get()) {
    if (passing.includes(calls)) verifyFacades()
    else expect(verifyFacades).toThrow(coded('E_ASSERTION'))
  }
})

test('arguments choose the expectation, and other methods stay real', () => {
  Cache.shouldReceive('get').with({ id: 1 }).once().andReturn('first')
  Cache.shouldReceive('get').with({ id: 1 }).andReturn('second', 'last')
  Cache.shouldReceive('get')
    .with(expect.any(Number))
    .andReturnUsing((n) => n * 2)
  Cache.shouldReceive('get')
    .withArgs((key) => key === 'x')
    .andReturn('x')
  const keys = [...Array(4).fill({ id: 1 }), 4, 'x']
  expect(keys.map((key) => Cache.get(key))).toEqual(['first', 'second', 'last', 'last', 8, 'x'])
  expect(Cache.set('b', 1)).toBe(2)
  Cache.verify()
})

test('an unexpected call throws, and fails verify even if that is swallowed', () => {
  Cache.shouldReceive('get').with('key')
  expect(() => Cache.get('key', 'more')).toThrow(coded('E_UNEXPECTED_CALL', "('key', 'more')"))
  expect(verifyFacades).toThrow(coded('E_ASSERTION', "('key', 'more')"))
})

test('a forbidden call is not absorbed by a wider expectation', () => {
  Cache.shouldReceive('get')
  Cache.shouldNotReceive('get').with('secret')
  Cache.get('secret')
  expect(verifyFacades).toThrow(coded('E_ASSERTION', 'secret'))
})

test('an answer may throw, resolve or reject', async () => {
  const error = new Error('down')
  Cache.shouldReceive('get').once().andThrow(error)
  Cache.shouldReceive('get').once().andResolve(1)
  Cache.shouldReceive('get').once().andReject(error)
  expect(() => Cache.get()).toThrow(error)
  await expect(Cache.get()).resolves.toBe(1)
  await expect(Cache.get()).rejects.toBe(error)
})

test('a spy records calls, which reach the real object unless told otherwise', () => {
  expect(() => Cache.shouldNotHaveReceived('get')).toThrow(coded('E_NOT_SPIED'))
  Cache.spy()
  expect([Cache.get('key'), Cache.get('other')]).toEqual(['real', undefined])
  Cache.shouldHaveReceived('get').twice()
  Cache.shouldHaveReceived('get').with('key').once()
  Cache.shouldNotHaveReceived('set')
  expect(() => Cache.shouldHaveReceived('set')).toThrow(coded('E_ASSERTION'))
  expect(() => Cache.shouldHaveReceived('get').with('x')).toThrow(coded('E_ASSERTION', "('key'), ('other')"))
  expect(() => Cache.shouldNotHaveReceived('get')).toThrow(coded('E_ASSERTION'))
  Cache.spy({ callThrough: false })
  Cache.set('key', 'changed')
  Cache.shouldHaveReceived('set')
  expect(app.make('cache').get('key')).toBe('real')
})

test('mocks belong to the binding: aliases, helpers and kept methods see them', () => {
  const { get } = Cache
  const helper = (key) => facadeRoot('cache').get(key)
  facade(Store).swap({ get: () => 'swapped' })
  expect([Cache.get(), get(), helper()]).toEqual(['swapped', 'swapped', 'swapped'])
  Cache.shouldHaveReceived('get').times(3)
  Cache.restore()
  expect(facade(Store).get('key')).toBe('real')
})

test('mocks need neither an app nor a request, and restoring one leaves the others', () => {
  clearCurrentApp(app)
  const Request = facade('request')
  Request.shouldReceive('param').andReturn(7)
  Cache.swap(new Store())
  expect([Request.param(), Cache.get('key')]).toEqual([7, 'real'])
  Cache.restore()
  expect(() => Cache.get()).toThrow(coded('E_NO_APP'))
  expect(Request.param()).toBe(7)
})

test("a facade's own methods can be mocked, and a runner's spyOn works too", () => {
  const Own = facade('cache', { methods: { hello: () => 'own' } })
  Own.shouldReceive('hello').andReturn('mocked')
  expect(Own.hello()).toBe('mocked')
  const spy = vi.spyOn(Own, 'get').mockReturnValue('spied')
  expect(Own.get('key')).toBe('spied')
  spy.mockRestore()
  expect(Own.get('key')).toBe('real')
})

describe("a target's own verify, restore and swap", () => {
  class Vault {
    verify() {
      return 'verified'
    }
    restore = () => 'restored'
    swap = (other) => other
  }

  test.each([Vault, () => new Vault()])('come first, and mockOf is the way round', (concrete) => {
    app.bind('vault', concrete)
    const Safe = facade('vault')
    expect([Safe.restore(), Safe.verify(), Safe.swap('x')]).toEqual(['restored', 'verified', 'x'])
    Safe.shouldReceive('verify').twice().andReturn('mocked')
    expect(Safe.verify()).toBe('mocked')
    expect(() => mockOf(Safe).verify()).toThrow(coded('E_ASSERTION'))
    mockOf('vault').restore()
    expect(Safe.verify()).toBe('verified')
  })

  test('never pass quietly when the target is out of reach', () => {
    expect(() => facade('jwt').verify('token')).toThrow(coded('E_NOT_BOUND'))
  })
})

test('a matcher may stand inside an expected object or list', () => {
  const expected = { id: expect.any(Number), tags: ['a', expect.any(String)] }
  Cache.shouldReceive('set').with('user', expected).andReturn(1)
  expect(Cache.set('user', { id: 7, tags: ['a', 'b'] })).toBe(1)
  const others = [
    { id: '7', tags: ['a', 'b'] },
    { id: 7, tags: ['a'] },
    { id: 7, tags: ['a', 'b'], more: 1 },
  ]
  for (const other of others) expect(() => Cache.set('user', other)).toThrow(coded('E_UNEXPECTED_CALL'))
})
