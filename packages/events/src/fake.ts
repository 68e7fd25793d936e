import { isDeepStrictEqual } from 'node:util'
import { OnionkitError } from '@onionkit/core/internal'
import type { Aliases } from './aliases.js'
import { checkTopic, nameOf, show } from './names.js'
import type { EventKey, Heard, Topic } from './types.js'

export interface Recorded {
  key: EventKey
  payload: unknown
}

/** A test of the payload, or a payload to equal. */
type Match<P> = ((payload: P) => unknown) | (unknown extends P ? object | string | boolean | null : Exclude<P, number>)

/** The events that were held back by `events.fake()`. Its assertions throw, so they work under any test runner. */
export class EventsFake<M = Record<string, unknown>> {
  readonly #log: readonly Recorded[]
  readonly #aliases: Aliases
  /** Lets events reach their listeners again. */
  readonly restore: () => void

  constructor(log: readonly Recorded[], aliases: Aliases, restore: () => void) {
    this.#log = log
    this.#aliases = aliases
    this.restore = restore
  }

  /** The payloads of the matching events, oldest first. */
  triggered<T extends Topic<M>>(topic: T, match?: Match<Heard<M, T>[0]>): Heard<M, T>[0][] {
    const key = checkTopic(topic)
    const payloads = this.#log.filter((event) => this.#aliases.covers(key, event.key)).map((event) => event.payload)
    const fits = (payload: unknown) =>
      typeof match === 'function' ? match(payload as never) : match === undefined || isDeepStrictEqual(payload, match)
    return payloads.filter(fits) as Heard<M, T>[0][]
  }

  /** Asserts at least one matching event or, given a number, exactly that many. */
  assertTriggered<T extends Topic<M>>(topic: T, expected?: number | Match<Heard<M, T>[0]>): void {
    const times = typeof expected === 'number' ? expected : undefined
    const count = this.triggered(topic, typeof expected === 'number' ? undefined : expected).length
    if (times === undefined ? count > 0 : count === times) return
    this.#fail(`Expected ${times ?? 'at least one'} matching "${nameOf(topic)}", and found ${count}.`)
  }

  assertNotTriggered<T extends Topic<M>>(topic: T, match?: Match<Heard<M, T>[0]>): void {
    const count = this.triggered(topic, match).length
    if (count > 0) this.#fail(`Expected no matching "${nameOf(topic)}", and found ${count}.`)
  }

  assertNothingTriggered(): void {
    if (this.#log.length > 0) this.#fail('Expected no events.')
  }

  [Symbol.dispose](): void {
    this.restore()
  }

  #fail(problem: string): never {
    const events = this.#log.slice(-10).map(({ key, payload }) => `\n  ${nameOf(key)} ${show(payload)}`)
    throw new OnionkitError('E_ASSERTION', `${problem} Triggered:${events.join('') || ' nothing.'}`)
  }
}
