import { inspect, isDeepStrictEqual } from 'node:util'
import { checkCount, OnionkitError } from '@onionkit/core/internal'
import type { Args, Callback, Result } from './overloads.js'

type Call = readonly unknown[]
/** What `expect.any(String)` and its kin give, in vitest and jest. */
type Matcher = { asymmetricMatch(value: unknown): boolean }
type Expected<A> = { [I in keyof A]: A[I] | Matcher }

export const showCall = (args: Call) =>
  `(${args.map((arg) => inspect(arg, { depth: 2, breakLength: Infinity })).join(', ')})`

const isMatcher = (value: unknown): value is Matcher => typeof (value as Matcher)?.asymmetricMatch === 'function'
const isData = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (value instanceof Object && Object.getPrototypeOf(value) === Object.prototype)

/** Deep equality, in which a matcher may stand at any depth of the lists and plain objects that are expected. */
function fits(expected: unknown, actual: unknown, outer: unknown[] = []): boolean {
  if (isMatcher(expected)) return expected.asymmetricMatch(actual)
  if (!isData(expected) || !isData(actual) || outer.includes(expected)) return isDeepStrictEqual(expected, actual)
  const keys = Reflect.ownKeys(expected) as string[]
  if (Array.isArray(expected) !== Array.isArray(actual) || keys.length !== Reflect.ownKeys(actual).length) return false
  return keys.every((key) => Object.hasOwn(actual, key) && fits(expected[key], actual[key], [...outer, expected]))
}

/** Which calls of a method are meant, and how many there should be. */
export class Wanted {
  readonly name: string
  shown = '(…)'
  min = 0
  max = Infinity
  accepts: (args: Call) => unknown = () => true

  constructor(name: string) {
    this.name = name
  }

  /** What is wrong with this number of calls, if anything. */
  complaint(count: number): string | undefined {
    if (count >= this.min && count <= this.max) return undefined
    const bound = this.min === this.max ? 'exactly' : count < this.min ? 'at least' : 'at most'
    const times = count < this.min ? this.min : this.max
    return `${this.name}${this.shown} should be called ${bound} ${times} time${times === 1 ? '' : 's'}, and was called ${count}.`
  }
}

/** Narrows calls by their arguments and their number. */
abstract class Narrowing<F> {
  readonly #wanted: Wanted
  readonly #changed: () => void

  constructor(wanted: Wanted, changed = () => {}) {
    this.#wanted = wanted
    this.#changed = changed
  }

  /** Only calls whose arguments deeply equal these. */
  with(...expected: Expected<Args<F>>): this {
    const list = expected as Call
    const accepts = (args: Call) => (args.length > list.length ? args : list).every((_, i) => fits(list[i], args[i]))
    return this.#set({ accepts, shown: showCall(list) })
  }

  /** Only calls whose arguments pass this test. */
  withArgs(test: Callback<F, unknown>): this {
    return this.#set({ accepts: (args) => Reflect.apply(test, undefined, args), shown: '(matching arguments)' })
  }

  times(count: number): this {
    return this.#set({ min: checkCount('times', count, { min: 0 }), max: count })
  }

  once(): this {
    return this.times(1)
  }

  twice(): this {
    return this.times(2)
  }

  never(): this {
    return this.times(0)
  }

  atLeast(count: number): this {
    return this.#set({ min: checkCount('atLeast', count, { min: 0 }) })
  }

  atMost(count: number): this {
    return this.#set({ max: checkCount('atMost', count, { min: 0 }) })
  }

  #set(change: Partial<Wanted>): this {
    Object.assign(this.#wanted, change)
    this.#changed()
    return this
  }
}

/** A mocked method's calls so far, and its answer to the next. */
export interface Stub {
  readonly method: PropertyKey
  readonly wanted: Wanted
  count: number
  answer(args: Call): unknown
}

/** What `shouldReceive` gives. Without a count, any number of calls will do; without an answer, it is undefined. */
export class Expectation<F = (...args: unknown[]) => unknown> extends Narrowing<F> {
  readonly #stub: Stub

  constructor(stub: Stub) {
    super(stub.wanted)
    this.#stub = stub
  }

  /** Returns these values in turn, and the last from then on. */
  andReturn(...values: (Result<F> | Awaited<Result<F>>)[]): this {
    return this.#answer(() => (values.length > 1 ? values.shift() : values[0]))
  }

  andReturnUsing(compute: Callback<F, Result<F> | Awaited<Result<F>>>): this {
    return this.#answer((args) => Reflect.apply(compute, undefined, args))
  }

  andThrow(error: unknown): this {
    return this.#answer(() => {
      throw error
    })
  }

  andResolve(value: Awaited<Result<F>>): this {
    return this.#answer(() => Promise.resolve(value))
  }

  andReject(error: unknown): this {
    return this.#answer(() => Promise.reject(error))
  }

  #answer(answer: Stub['answer']): this {
    this.#stub.answer = answer
    return this
  }
}

/** What `shouldHaveReceived` gives. Each step is asserted at once, so name the arguments before the count. */
export class Received<F = (...args: unknown[]) => unknown> extends Narrowing<F> {
  constructor(wanted: Wanted, calls: readonly Call[]) {
    const assert = () => {
      const complaint = wanted.complaint(calls.filter(wanted.accepts).length)
      if (complaint)
        throw new OnionkitError('E_ASSERTION', `${complaint} Calls: ${calls.map(showCall).join(', ') || 'none'}.`)
    }
    super(wanted, assert)
  }
}
