import { OnionkitError } from '@onionkit/core/internal'
import type { Binding } from './binding.js'
import type { Build } from './build.js'
import { type Key, nameOf } from './keys.js'
import type { Resolver } from './resolver.js'

export interface Disposer {
  key: Key
  run(): unknown
}

/** Objects that somebody already answers for. A factory that only hands one on must not have it disposed again. */
const claimed = new WeakSet<object>()

function ownDisposer(value: unknown): (() => unknown) | undefined {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return undefined
  const method = (value as Partial<AsyncDisposable>)[Symbol.asyncDispose] ?? (value as Disposable)[Symbol.dispose]
  return typeof method === 'function' ? method : undefined
}

/** Notes that an object came from outside, and is for its giver to dispose. */
export function leaveAlone(value: unknown): void {
  if (ownDisposer(value)) claimed.add(value as object)
}

export function disposerFor({ key, dispose }: Binding, value: unknown): Disposer | undefined {
  const own = ownDisposer(value)
  const claims = own !== undefined && !claimed.has(value as object)
  if (claims) claimed.add(value as object)
  if (dispose === false || !(dispose || claims)) return undefined
  return {
    key,
    run() {
      // A pool may hand the same object out again.
      if (claims) claimed.delete(value as object)
      return dispose ? dispose(value) : own?.call(value)
    },
  }
}

/** What a scope or the container holds, and has to dispose. */
export class Owner {
  /** The scope or container that this stands behind. */
  resolver!: Resolver
  /** The build that opened this scope for its own use, if one did. */
  readonly openedIn: Build | undefined
  /** A scope's objects, or their builds while they are not ready. Shared ones are kept on their bindings. */
  readonly held = new Map<Binding, unknown>()
  closed = false
  #disposers: Disposer[] | undefined
  #starting: Set<Promise<unknown>> | undefined
  #closing: Promise<void> | undefined

  constructor(openedIn?: Build) {
    this.openedIn = openedIn
  }

  adopt(disposer: Disposer): void {
    this.#disposers ??= []
    this.#disposers.push(disposer)
  }

  /** Makes disposal wait for an object that is still starting. */
  expect(promise: Promise<unknown>): void {
    this.#starting ??= new Set()
    const forget = () => this.#starting?.delete(promise)
    this.#starting.add(promise)
    promise.then(forget, forget)
  }

  dispose(): Promise<void> {
    if (this.#closing) return this.#closing
    if (this.#disposers || this.#starting) this.#closing = Promise.resolve().then(() => this.#disposeAll())
    else {
      this.closed = true
      this.#closing = Promise.resolve()
    }
    return this.#closing
  }

  async #disposeAll(): Promise<void> {
    const failures: [Key, unknown][] = []
    for (;;) {
      while (this.#starting?.size) await Promise.allSettled(this.#starting)
      const disposer = this.#disposers?.pop()
      if (!disposer) break
      try {
        await disposer.run()
      } catch (error) {
        failures.push([disposer.key, error])
      }
    }
    this.closed = true
    this.held.clear()
    if (failures.length > 0) throw disposalFailure(failures)
  }
}

function disposalFailure(failures: [Key, unknown][]): OnionkitError {
  const errors = failures.map(([, error]) => error)
  const lines = failures.map(([key, error]) => `${nameOf(key)} (${error instanceof Error ? error.message : error})`)
  return new OnionkitError('E_DISPOSE_FAILED', `Could not dispose ${lines.join(', ')}. The rest was disposed.`, {
    cause: errors.length === 1 ? errors[0] : new AggregateError(errors),
  })
}
