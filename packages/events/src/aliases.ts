import { OnionkitError } from '@onionkit/core/internal'
import { nameOf, wildcardsOver } from './names.js'
import type { EventKey } from './types.js'

/** Other names for events. They are read when an event happens, so it does not matter when they were bound. */
export class Aliases {
  readonly #targets = new Map<EventKey, EventKey>()

  set(alias: string, target: EventKey): void {
    if (alias === target) return
    for (let at: EventKey | undefined = target; at !== undefined; at = this.#targets.get(at)) {
      if (at !== alias) continue
      throw new OnionkitError('E_INVALID_EVENT', `"${alias}" cannot stand for "${nameOf(target)}", which leads to it.`)
    }
    this.#targets.set(alias, target)
  }

  /** Every key of an event, its own first. */
  keysOf(key: EventKey): EventKey[] {
    const own = this.#resolve(key)
    return [own, ...[...this.#targets.keys()].filter((alias) => this.#resolve(alias) === own)]
  }

  /** The wildcards that cover an event, narrowest first, each with the name by which it knows the event. */
  wildcardsOf(key: EventKey): [wildcard: string, name: string][] {
    const keys = this.keysOf(key)
    const names = keys.filter((name) => typeof name === 'string')
    const found = names.flatMap((name) => wildcardsOver(name).map((wildcard): [string, string] => [wildcard, name]))
    return [...found.sort(([a], [b]) => b.length - a.length), ['*', names[0] ?? nameOf(keys[0] ?? key)]]
  }

  /** Whether a name, class or wildcard covers an event. */
  covers(topic: EventKey, key: EventKey): boolean {
    return this.keysOf(key).includes(topic) || this.wildcardsOf(key).some(([wildcard]) => wildcard === topic)
  }

  #resolve(key: EventKey): EventKey {
    const target = this.#targets.get(key)
    return target === undefined ? key : this.#resolve(target)
  }
}
