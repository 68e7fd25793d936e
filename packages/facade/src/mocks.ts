import type { Key } from '@onionkit/container'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { currentResolver, nameOf } from './current.js'
import { Expectation, Received } from './expectation.js'
import { Mock } from './mock.js'
import { state } from './state.js'

type Method<T> = { [K in keyof T]-?: NonNullable<T[K]> extends (...args: never[]) => unknown ? K : never }[keyof T]

/** The test side of a facade. It acts on the binding, so every facade and helper of that binding sees it. */
export interface MockControls<T> {
  /** Answers a method in the real one's place. Other methods still reach the real object. */
  shouldReceive<M extends Method<T>>(method: M): Expectation<T[M]>
  shouldNotReceive<M extends Method<T>>(method: M): Expectation<T[M]>
  /** Records calls. With `callThrough: false`, they return undefined and the real object is left alone. */
  spy(options?: { callThrough?: boolean }): MockControls<T>
  /** Asserts that the method was called since the binding was first spied on, mocked or swapped. */
  shouldHaveReceived<M extends Method<T>>(method: M): Received<T[M]>
  shouldNotHaveReceived(method: Method<T>): void
  /** Puts another object in the real one's place, and returns it. */
  swap<R extends Partial<T>>(replacement: R): R
  /** Throws unless every expectation has been met. */
  verify(): void
  /** Takes every mock, spy and swap off the binding. */
  restore(): void
}

/** Aliases are followed when a mock is looked for, because a test may set it up before the app exists. */
function mocksOf(key: Key): Mock[] {
  const resolver = currentResolver()
  const binding = resolver?.keyOf(key)
  return state().mocks.filter((mock) => mock.key === key || (resolver && resolver.keyOf(mock.key) === binding))
}

export function findMock(key: Key): Mock | undefined {
  if (state().mocks.length === 0) return undefined
  const mocks = mocksOf(key)
  return mocks.find((mock) => mock.key === key) ?? mocks[0]
}

function verify(mocks: Mock[]): void {
  const complaints = mocks.flatMap((mock) => mock.complaints())
  if (complaints.length > 0) throw new OnionkitError('E_ASSERTION', complaints.join('\n'))
}

/** Throws unless the expectations of every facade have been met. */
export function verifyFacades(): void {
  verify(state().mocks)
}

/** Takes every mock, spy and swap off every facade. */
export function restoreFacades(): void {
  state().mocks = []
}

export function controlsFor(key: Key): MockControls<Record<PropertyKey, () => unknown>> {
  function mock(): Mock {
    const found = findMock(key) ?? new Mock(key)
    if (!state().mocks.includes(found)) state().mocks.push(found)
    state().mocked = true
    return found
  }
  function received(method: PropertyKey): Received<() => unknown> {
    const found = findMock(key)
    if (!found) throw new OnionkitError('E_NOT_SPIED', `No calls of ${nameOf(key)} were recorded. Call spy() first.`)
    const calls = found.calls.filter((call) => call.method === method).map((call) => call.args)
    return new Received(found.wanted(method), calls)
  }
  function expect(method: PropertyKey): Expectation<() => unknown> {
    if (typeof method !== 'string' && typeof method !== 'symbol') throw invalidOption('method', 'a name', method)
    return new Expectation(mock().stub(method))
  }
  return {
    shouldReceive: expect,
    shouldNotReceive: (method) => expect(method).never(),
    shouldHaveReceived: (method) => received(method).atLeast(1),
    shouldNotHaveReceived: (method) => void received(method).never(),
    spy({ callThrough = true } = {}) {
      mock().callThrough = callThrough
      return controlsFor(key)
    },
    swap(replacement) {
      if (Object(replacement) !== replacement) throw invalidOption('replacement', 'an object', replacement)
      mock().replacement = { value: replacement }
      return replacement
    },
    verify: () => verify(mocksOf(key)),
    restore() {
      const gone = mocksOf(key)
      state().mocks = state().mocks.filter((kept) => !gone.includes(kept))
    },
  }
}
