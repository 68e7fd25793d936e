import type { Key } from '@onionkit/container'
import { OnionkitError } from '@onionkit/core/internal'
import { nameOf } from './current.js'
import { type Stub, showCall, Wanted } from './expectation.js'
import { memberOf } from './member.js'

/** What a test has put in the way of one binding. */
export class Mock {
  readonly key: Key
  readonly calls: { method: PropertyKey; args: unknown[] }[] = []
  replacement: { value: unknown } | undefined
  /** Whether a method without an expectation reaches the real object. */
  callThrough = true
  readonly #stubs: Stub[] = []
  readonly #strays: string[] = []

  constructor(key: Key) {
    this.key = key
  }

  wanted(method: PropertyKey): Wanted {
    return new Wanted(`${nameOf(this.key)}.${String(method)}`)
  }

  stub(method: PropertyKey): Stub {
    const stub = { method, wanted: this.wanted(method), count: 0, answer: () => undefined }
    this.#stubs.push(stub)
    return stub
  }

  expects(method: PropertyKey): boolean {
    return this.#stubs.some((stub) => stub.method === method)
  }

  /** Records a call, and answers it from an expectation or else with `real`. */
  call(method: PropertyKey, args: unknown[], real: () => unknown): unknown {
    this.calls.push({ method, args })
    const stubs = this.#stubs.filter((stub) => stub.method === method)
    if (stubs.length === 0) return this.callThrough ? real() : undefined
    const matching = stubs.filter(({ wanted }) => wanted.accepts(args))
    // A call that `never` forbids must count against it, even where a wider expectation would take it.
    const stub =
      matching.find(({ wanted }) => wanted.max === 0) ??
      matching.find(({ count, wanted }) => count < wanted.max) ??
      matching.at(-1)
    if (stub) {
      stub.count++
      return stub.answer(args)
    }
    const expected = stubs.map(({ wanted }) => wanted.shown).join(' or ')
    const problem = `${this.wanted(method).name} was called with ${showCall(args)}, and expects ${expected}.`
    // Kept for `verify`, because the code under test may swallow the error.
    this.#strays.push(problem)
    throw new OnionkitError('E_UNEXPECTED_CALL', problem)
  }

  complaints(): string[] {
    return [...this.#stubs.flatMap(({ wanted, count }) => wanted.complaint(count) ?? []), ...this.#strays]
  }

  /** The binding as the test wants it seen. The real object is built only when something reaches it. */
  view(real: () => unknown): object {
    let base = this.replacement
    const target = () => {
      base ??= { value: real() }
      return base.value as Record<PropertyKey, unknown>
    }
    const get = (_: object, name: PropertyKey) => {
      if (name === 'then') return undefined
      const method = (...args: unknown[]) =>
        this.call(name, args, () => Reflect.apply(target()[name] as () => unknown, target(), args))
      if (this.expects(name) || (!this.callThrough && !base && typeof name === 'string')) return method
      return memberOf(target(), name, (_self, args) => method(...args))
    }
    return new Proxy(
      {},
      {
        get,
        has: (_, name) => this.expects(name) || name in Object(target()),
        set: (_, name, value) => Reflect.set(target(), name, value),
      },
    )
  }
}
