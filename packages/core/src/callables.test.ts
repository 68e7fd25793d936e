import { EventEmitter } from 'node:events'
import { expect, test, vi } from 'vitest'
import { isAsyncFunction, isClass, isThenable, plainMaker } from './callables.js'

test('isClass accepts classes, built-ins and old constructors', () => {
  for (const type of [class {}, Map, EventEmitter, new Proxy(class {}, {})]) expect(isClass(type)).toBe(true)
})

test('isClass refuses every kind of function', () => {
  function Capital() {}
  function* generator() {}
  const methods = { class() {}, classify() {} }
  for (const value of [() => {}, async () => {}, Capital, generator, methods.class, methods.classify, vi.fn(), {}]) {
    expect(isClass(value)).toBe(false)
  }
})

test('async functions and thenables are recognised', () => {
  expect([async () => {}, () => Promise.resolve()].map(isAsyncFunction)).toEqual([true, false])
  expect([Promise.resolve(), {}, null, 1].map(isThenable)).toEqual([true, false, false, false])
})

test('plainMaker builds once, and names a class that has dependencies', () => {
  class Plain {}
  class Needy {
    static inject = [Plain]
    run() {}
  }
  const make = plainMaker()
  expect(make(Plain)).toBe(make(Plain))
  expect(() => make(Needy)).toThrow(/Needy has dependencies/)
})
