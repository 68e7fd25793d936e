export type Class<T = object> = new (...args: never[]) => T
export type Callable = (...args: never[]) => unknown

/** An event's name, or the class of an event object. */
export type EventKey = string | Class

export type Name<M> = keyof M & string
type Prefixes<N> = N extends `${infer Head}.${infer Tail}` ? Head | `${Head}.${Prefixes<Tail>}` : never

/** Whatever can be listened to: a name, a wildcard that matches a name, or a class. */
export type Topic<M> = Name<M> | '*' | `${Prefixes<Name<M>>}.*` | Class

type Under<M, Prefix extends string> = string extends keyof M ? Name<M> : Extract<Name<M>, `${Prefix}.${string}`>

/** What a listener of a topic is called with. `*` also hears event objects. */
export type Heard<M, T> =
  T extends Class<infer E>
    ? [event: E]
    : T extends '*'
      ? [payload: M[Name<M>] | object, name: Name<M> | (string & {})]
      : T extends `${infer Prefix}.*`
        ? [payload: M[Under<M, Prefix>], name: Under<M, Prefix>]
        : [payload: M[T & keyof M]]

export type Payload<M, N extends keyof M> = undefined extends M[N] ? [payload?: M[N]] : [payload: M[N]]

/** Where nothing is known of the payload, a listener may declare its type, as a method's parameters allow. */
type Handler<Args extends unknown[]> = unknown extends Args[0]
  ? { handle(...args: Args): unknown }['handle']
  : (...args: Args) => unknown

/** A function, an object with `handle`, or a class with `handle`. The last two forms are for the `invoke` option. */
export type Listener<Args extends unknown[] = [payload: unknown, name: string]> =
  | Handler<Args>
  | { handle: Handler<Args> }
  | Class<{ handle: Handler<Args> }>
  | { inject: readonly unknown[]; prototype?: undefined }
  | (Class<{ handle: Callable }> & { injectMethods: { handle: readonly unknown[] } })

/** A class or object with `onXxx` methods, or with a `subscribe(events)` of its own. */
export type Subscriber = Class | object

export interface ListenOptions {
  /** Runs before the listeners that the event already has. Default: false. */
  first?: boolean
  /** Runs for one event only. Default: false. */
  once?: boolean
}

type OneOrMany<T> = T | readonly T[]

export type ListenerMap<M> =
  | { readonly [T in Topic<M> & string]?: OneOrMany<Listener<string extends T ? [unknown, string] : Heard<M, T>>> }
  | Iterable<readonly [EventKey, OneOrMany<Listener>]>

export interface EventsConfig<M = Record<string, unknown>> {
  /** Aliases, each for a name or an event class. */
  bind?: Readonly<Record<string, EventKey>>
  /** Listeners by event. To name classes, use a Map or a list of pairs. */
  listen?: ListenerMap<M>
  subscribe?: OneOrMany<Subscriber>
}

export interface EventsOptions<M = Record<string, unknown>> extends EventsConfig<M> {
  /** Builds listener and subscriber classes, and may be async. Default: `new`, once for each class. */
  make?: (type: Class) => unknown
  /** Calls a listener that lists dependencies of its own, as a container's `invoke` does. Default: none. */
  invoke?(target: Callable | readonly [object, string], args: unknown[]): unknown
  /** Gets the errors of `emit`, and of a `trigger` or `until` that nobody waits for. Default: `console.error`. */
  onError?: (error: unknown, name: string) => unknown
}
