import type { Value } from './binding.js'
import type { Bindings } from './index.js'
import type { Class, Key, Token } from './keys.js'
import type { Resolver } from './resolver.js'

declare const returns: unique symbol

/** One object for the container, a new one each time, or one for each scope. */
export type Lifetime = 'shared' | 'transient' | 'request'

export interface BindOptions<T = unknown> {
  /** Default: the class's `static lifetime`, else `'shared'`. */
  lifetime?: Lifetime
  /** How to release the object, or `false` to leave it. Default: its `Symbol.asyncDispose` or `Symbol.dispose`. */
  dispose?: ((value: T) => unknown) | false
}

/** What a key gives. A string that `Bindings` does not list gives `Unlisted`. */
export type Resolved<K, Unlisted = unknown> =
  K extends Token<infer T> ? T : K extends Class<infer T> ? T : K extends keyof Bindings ? Bindings[K] : Unlisted

/** What an inject list gives. Unlisted strings cannot be checked, so they fit any parameter. */
export type Injected<List> = { -readonly [I in keyof List]: Resolved<List[I], never> }

/** A function with an inject list. */
export type Injecting<F, List> = F & { inject: List; readonly [returns]: Result<F> }

export type Callable = (...args: never[]) => unknown

/** Gets the container (or the scope, when it builds for one), then the arguments given to `make`. */
export type Factory<T = unknown> = (resolver: Resolver, ...args: never[]) => T | Promise<T>

/** Has no call signature, because a second one would stop the parameter of a plain factory being inferred. */
type InjectedFactory<T> = { inject: readonly Key[]; readonly [returns]: T | Promise<T> }
type Plain<T> = unknown extends T ? object | number | boolean | bigint | symbol | null : Exclude<T, Callable>

/** What a key can be bound to: a class, a factory, another key, or a value. */
export type Concrete<T = unknown> = Factory<T> | InjectedFactory<T> | Key<T> | Value<T> | Plain<T>

/** What a binding gives: the key's type if it has one, else what the class or factory makes. */
export type Made<K, C> =
  unknown extends Resolved<K>
    ? C extends Class<infer T>
      ? T
      : C extends Callable
        ? Awaited<Result<C>>
        : C
    : Resolved<K>

type Entry = readonly [key: Key, concrete: Concrete, options?: BindOptions<never>]

/** An object of string keys, or a Map or list of `[key, concrete, options?]` for keys of any kind. */
export type BindingMap =
  Iterable<Entry> | ({ readonly [K in keyof Bindings]?: Concrete<Bindings[K]> } & { readonly [key: string]: Concrete })

/** The parameters left once `Given` are filled, or `never` when they do not fit. */
export type Remaining<Params extends unknown[], Given> = Given extends readonly [infer First, ...infer Others]
  ? Params extends []
    ? never
    : Params extends [unknown?, ...infer Rest]
      ? [First] extends [Params[0]]
        ? Remaining<Rest, Others>
        : never
      : never
  : Given extends readonly never[]
    ? Params
    : never

/** The constructor parameters that the inject list leaves to `make`. */
type Open<C> = C extends { inject: infer List } & (abstract new (...args: infer Params) => unknown)
  ? Remaining<Params, Injected<List>>
  : unknown[]

type Misfit = { error: 'static inject must be a list, written "as const", that fits the constructor' }

/** `C & Injectable<C>` accepts only a class whose inject list fills its constructor. */
export type Injectable<C> = [Open<C>] extends [never] ? Misfit : [] extends Open<C> ? unknown : Misfit

/** `Injectable` for each class of a map. A class by itself is not a map. */
export type Checked<M> = M extends Class
  ? never
  : M extends Iterable<unknown>
    ? unknown
    : { [K in keyof M]: Injectable<M[K]> }

/** What follows the key in `make`. */
export type MakeArguments<K> = [Open<K>] extends [never]
  ? [misfit: Misfit]
  : [] extends Open<K>
    ? [args?: Readonly<Open<K>>, newInstance?: boolean]
    : [args: Readonly<Open<K>>, newInstance?: boolean]

/** The parameters of a function that its inject list leaves to `invoke`. */
type Unfilled<F> = F extends (...args: infer Params) => unknown
  ? Remaining<Params, F extends { inject: infer List } ? Injected<List> : []>
  : never

export type InvokeArguments<F> = [Unfilled<F>] extends [never]
  ? [misfit: Misfit]
  : [] extends Unfilled<F>
    ? [args?: Readonly<Unfilled<F>>]
    : [args: Readonly<Unfilled<F>>]

/** The methods that `invoke([target, name])` can reach: an object's, or a key's with its class's static ones. */
export type Methods<T> = T extends Class<infer I> ? I & T : T extends Key ? Resolved<T, Record<string, Callable>> : T
export type Result<F> = F extends (...args: never[]) => infer R ? R : unknown
