import {
  checkFunction,
  checkOptionNames,
  invalidOption,
  isClass,
  isThenable,
  plainMaker,
} from '@onionkit/core/internal'
import { type Builders, callFor, methodCall, whenReady } from './calls.js'
import { EventsFake, type Recorded } from './fake.js'
import { checkEvent, checkTopic, classOf, isWildcard, nameOf } from './names.js'
import { outcomeOf } from './outcome.js'
import { handlersOf } from './subscriber.js'
import { type Step, Table } from './table.js'
import type {
  Class,
  EventKey,
  EventsConfig,
  EventsOptions,
  Heard,
  Listener,
  ListenOptions,
  Name,
  Payload,
  Subscriber,
  Topic,
} from './types.js'

const logError = (error: unknown, name: string) => console.error(`A listener of "${name}" failed:`, error)

function entriesOf(name: string, map: unknown): Iterable<readonly [unknown, unknown]> {
  if (typeof map !== 'object' || map === null) throw invalidOption(name, 'an object, a Map or a list of pairs', map)
  const entries = Symbol.iterator in map ? [...(map as Iterable<unknown>)] : Object.entries(map)
  if (!entries.every(Array.isArray)) throw invalidOption(name, 'an object, a Map or a list of pairs', map)
  return entries as [unknown, unknown][]
}

/** Runs listeners one after another. `M` maps each event's name to the type of its payload. */
export class Events<M extends object = Record<string, unknown>> {
  readonly #table = new Table()
  readonly #subscribers = new WeakSet<object>()
  readonly #builders: Builders
  readonly #onError: NonNullable<EventsOptions['onError']>
  #fake: { topics: EventKey[]; log: Recorded[] } | undefined

  constructor({ make = plainMaker(), invoke, onError = logError, ...config }: EventsOptions<NoInfer<M>> = {}) {
    for (const [name, value] of Object.entries({ make, invoke: invoke ?? make, onError })) {
      checkFunction(name, value)
    }
    this.#builders = { make, invoke }
    this.#onError = onError
    this.load(config)?.catch((error) => this.#report(error, 'subscribe'))
  }

  /** Adds a listener, and returns the function that removes it. `true` as the third argument means `first`. */
  listen<T extends Topic<M>>(topic: T, listener: Listener<Heard<M, T>>, options?: boolean | ListenOptions): () => void {
    const settings = typeof options === 'boolean' ? { first: options } : (options ?? {})
    checkOptionNames('events.listen()', settings, ['first', 'once'])
    const entry = this.#table.add(checkTopic(topic), listener, callFor(listener, this.#builders), settings)
    return () => this.#table.remove(entry)
  }

  /** Adds a listener for the next such event only. */
  once<T extends Topic<M>>(topic: T, listener: Listener<Heard<M, T>>): () => void {
    return this.listen(topic, listener, { once: true })
  }

  /** Removes one listener of a topic, or all of them. */
  remove(topic: Topic<M>, listener?: object): void {
    for (const entry of this.#table.entriesOf(checkTopic(topic))) {
      if (listener === undefined || entry.listener === listener) this.#table.remove(entry)
    }
  }

  /** Whether any listener would hear the event, wildcards included. */
  hasListener(topic: Topic<M>): boolean {
    return (isWildcard(topic) ? this.#table.entriesOf(topic) : this.#table.plan(topic)).length > 0
  }

  /** Gives an event, or an event class, another name. */
  bind(alias: string, event: Name<M> | Class): this
  bind(aliases: Readonly<Record<string, EventKey>>): this
  bind(alias: string | object, event?: EventKey): this {
    for (const [name, target] of typeof alias === 'string' ? [[alias, event]] : entriesOf('bind', alias)) {
      if (typeof name !== 'string') throw invalidOption('bind', 'keyed by names', name)
      this.#table.bind(checkEvent(name) as string, checkEvent(target))
    }
    return this
  }

  /** Adds subscribers, each at most once. It returns a promise only if building or subscribing one is async. */
  subscribe(subscribers: Subscriber | readonly Subscriber[]): Promise<void> | undefined {
    const [subscriber, ...others] = (Array.isArray(subscribers) ? subscribers : [subscribers]) as Subscriber[]
    if (Array.isArray(subscribers) && subscribers.length === 0) return undefined
    const wired = this.#subscribe(subscriber as Subscriber)
    return wired instanceof Promise ? wired.then(() => this.subscribe(others)) : this.subscribe(others)
  }

  /** Applies a `{ bind, listen, subscribe }` config. It returns a promise only if `subscribe` does. */
  load({ bind = {}, listen = [], subscribe = [], ...unknown }: EventsConfig<M>): Promise<void> | undefined {
    const [stray] = Object.keys(unknown)
    if (stray) throw invalidOption('config', 'made of "bind", "listen" and "subscribe"', stray)
    this.bind(bind)
    for (const [topic, listeners] of entriesOf('listen', listen)) {
      for (const listener of [listeners].flat()) this.listen(topic as Class, listener as () => unknown)
    }
    return this.subscribe(subscribe)
  }

  /** Awaits each listener in turn, and gives their results. `false` stops the rest; an error rejects, or goes to `onError` if nobody waits. */
  trigger<N extends Name<M>>(name: N, ...payload: Payload<M, N>): Promise<unknown[]>
  trigger(event: object): Promise<unknown[]>
  trigger(event: string | object, payload?: unknown): Promise<unknown[]> {
    return this.#watch(event, this.#all(event, payload))
  }

  /** Gives the first result that is neither null nor undefined, and runs no listener after it. */
  until<N extends Name<M>>(name: N, ...payload: Payload<M, N>): Promise<unknown>
  until(event: object): Promise<unknown>
  until(event: string | object, payload?: unknown): Promise<unknown> {
    return this.#watch(event, this.#first(event, payload))
  }

  /** As `trigger`, for a caller that does not wait: a listener's error goes to `onError`. */
  emit<N extends Name<M>>(name: N, ...payload: Payload<M, N>): void
  emit(event: object): void
  emit(event: string | object, payload?: unknown): void {
    const name = nameOf(typeof event === 'object' && event !== null ? classOf(event) : checkEvent(event))
    this.#all(event, payload).catch((error) => this.#report(error, name))
  }

  /** For tests: records these events (by default all) in place of running their listeners, until `restore()`. */
  fake(topics: Topic<M> | readonly Topic<M>[] = '*'): EventsFake<M> {
    const fake = { topics: [topics].flat().map(checkTopic), log: [] }
    this.#fake = fake
    return new EventsFake(fake.log, this.#table.aliases, () => {
      if (this.#fake === fake) this.#fake = undefined
    })
  }

  async #all(event: string | object, payload: unknown): Promise<unknown[]> {
    const data = typeof event === 'object' ? event : payload
    const results = []
    for (const step of this.#begin(event, data)) {
      if (step.entry.removed) continue
      let result = this.#call(step, data)
      if (isThenable(result)) result = await result
      results.push(result)
      if (result === false) break
    }
    return results
  }

  async #first(event: string | object, payload: unknown): Promise<unknown> {
    const data = typeof event === 'object' ? event : payload
    for (const step of this.#begin(event, data)) {
      const result = step.entry.removed ? undefined : await this.#call(step, data)
      if (result !== undefined && result !== null) return result
    }
    return undefined
  }

  #watch<T>(event: string | object, dispatch: Promise<T>): Promise<T> {
    return outcomeOf(dispatch, (error) =>
      this.#report(error, typeof event === 'string' ? event : String(event?.constructor?.name)),
    )
  }

  #begin(event: string | object, payload: unknown): readonly Step[] {
    const key = typeof event === 'object' && event !== null ? classOf(event) : event
    const plan = this.#table.plan(key)
    if (!this.#fake?.topics.some((topic) => this.#table.aliases.covers(topic, key))) return plan
    this.#fake.log.push({ key, payload })
    return []
  }

  #call({ entry, name }: Step, payload: unknown): unknown {
    // Removed before it runs, so that a dispatch that overlaps this one skips it.
    if (entry.once) this.#table.remove(entry)
    const { call } = entry
    return name === undefined ? call(payload) : call(payload, name)
  }

  #subscribe(subscriber: Subscriber): unknown {
    if (this.#subscribers.has(subscriber)) return undefined
    const retryLater = (error: unknown) => {
      this.#subscribers.delete(subscriber)
      throw error
    }
    try {
      if (Object(subscriber) === subscriber) this.#subscribers.add(subscriber)
      const made = isClass(subscriber) ? this.#builders.make(subscriber as Class) : subscriber
      const wired = whenReady(made, (instance) => this.#wire(instance))
      return wired instanceof Promise ? wired.catch(retryLater) : undefined
    } catch (error) {
      return retryLater(error)
    }
  }

  #wire(subscriber: { subscribe?: unknown }): unknown {
    if (typeof subscriber?.subscribe === 'function') return subscriber.subscribe(this)
    for (const [method, names] of handlersOf(subscriber)) {
      const call = methodCall(subscriber, method, this.#builders)
      for (const name of names) this.#table.add(checkEvent(name), call, call, {})
    }
    return undefined
  }

  async #report(error: unknown, name: string): Promise<void> {
    try {
      await this.#onError(error, name)
    } catch (hookError) {
      logError(new AggregateError([error, hookError], 'The onError hook failed too.'), name)
    }
  }
}
