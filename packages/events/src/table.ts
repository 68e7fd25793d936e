import { Aliases } from './aliases.js'
import type { Call } from './calls.js'
import { checkEvent } from './names.js'
import type { EventKey, ListenOptions } from './types.js'

export interface Entry {
  readonly topic: EventKey
  /** What the user passed, by which duplicates and removals are recognised. */
  readonly listener: unknown
  readonly call: Call
  readonly order: number
  once: boolean
  removed: boolean
}

/** One call of a dispatch. A wildcard's listener is told the name. */
export interface Step {
  readonly entry: Entry
  readonly name: string | undefined
}

/** Names may be made from ids, so the plans that are remembered need a bound. */
const MAX_PLANS = 1000

/** Who listens to what. A dispatch walks a plan, which later changes never touch. */
export class Table {
  readonly aliases = new Aliases()
  readonly #entries = new Map<EventKey, Map<unknown, Entry>>()
  readonly #plans = new Map<EventKey, readonly Step[]>()
  #count = 0

  bind(alias: string, target: EventKey): void {
    this.aliases.set(alias, target)
    this.#plans.clear()
  }

  add(topic: EventKey, listener: unknown, call: Call, { first = false, once = false }: ListenOptions): Entry {
    const entries = this.#entries.get(topic) ?? new Map<unknown, Entry>()
    const order = ++this.#count * (first ? -1 : 1)
    const entry = entries.get(listener) ?? { topic, listener, call, order, once, removed: false }
    entry.once &&= once
    this.#entries.set(topic, entries.set(listener, entry))
    this.#plans.clear()
    return entry
  }

  remove(entry: Entry): void {
    if (entry.removed) return
    entry.removed = true
    const entries = this.#entries.get(entry.topic)
    entries?.delete(entry.listener)
    if (entries?.size === 0) this.#entries.delete(entry.topic)
    this.#plans.clear()
  }

  /** The listeners of a topic under all of its aliases, in the order in which they run. */
  entriesOf(topic: EventKey): Entry[] {
    const entries = this.aliases.keysOf(topic).flatMap((key) => [...(this.#entries.get(key)?.values() ?? [])])
    return entries.sort((a, b) => a.order - b.order)
  }

  plan(key: EventKey): readonly Step[] {
    return this.#plans.get(key) ?? this.#draw(checkEvent(key))
  }

  #draw(key: EventKey): readonly Step[] {
    const steps = new Map<unknown, Step>()
    for (const [topic, name] of [[key, undefined] as const, ...this.aliases.wildcardsOf(key)]) {
      for (const entry of this.entriesOf(topic)) {
        if (!steps.has(entry.listener)) steps.set(entry.listener, { entry, name })
      }
    }
    if (this.#plans.size >= MAX_PLANS) this.#plans.clear()
    const plan = [...steps.values()]
    this.#plans.set(key, plan)
    return plan
  }
}
