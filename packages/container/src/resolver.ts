import { OnionkitError } from '@onionkit/core/internal'
import { Binding } from './binding.js'
import { Build } from './build.js'
import { type Args, type Engine, NO_ARGS } from './engine.js'
import { NotReady, notBound, undeclared } from './errors.js'
import { methodSignature, type Signature, signatureOf } from './inject.js'
import { checkKey, isKey, type Key, show } from './keys.js'
import type { Owner } from './owner.js'
import type { Callable, Injectable, InvokeArguments, MakeArguments, Methods, Resolved, Result } from './types.js'

type Target = Callable | readonly [target: object | string, method: PropertyKey]
/** Admits a target that may be either kind, as one chosen at run time is. Nothing can be checked about it. */
type Either<T> = [T] extends [Callable] ? never : [T] extends [readonly unknown[]] ? never : unknown

function checkArgs(args: Args | null | undefined): Args {
  if (args === undefined || args === null) return NO_ARGS
  if (Array.isArray(args)) return args
  throw new OnionkitError('E_INVALID_ARGUMENTS', `Arguments are given by position, in an array; got ${show(args)}.`)
}

function notCallable(target: unknown): OnionkitError {
  const problem = `Only a function, or [object or key, name of its method], can be invoked; got ${show(target)}.`
  return new OnionkitError('E_NOT_CALLABLE', problem)
}

/** What a container and its scopes have in common, and what a factory is handed. */
export abstract class Resolver {
  readonly #engine: Engine
  readonly #owner: Owner

  constructor(engine: Engine, owner: Owner) {
    this.#engine = engine
    this.#owner = owner
    owner.resolver = this
  }

  /** A subclass of Container returns the running request's scope here, so that `make` finds per-request keys. */
  protected currentScope(): Resolver | undefined {
    return undefined
  }

  /**
   * Gives the value of a key, building it if need be. `args` follow the injected values; with any, or with
   * `newInstance`, a new object is built and not kept. An async factory's key gives a promise until it is ready.
   */
  make<K extends Key>(key: K, ...rest: MakeArguments<K>): Resolved<K>
  make<T>(key: string, args?: Args, newInstance?: boolean): T
  make(key: Key, args?: unknown, newInstance?: unknown): unknown {
    return this.#make(key, args as Args, newInstance === true, false)
  }

  /** As `make`, and waits for every async factory on the way. */
  makeAsync<K extends Key>(key: K, ...rest: MakeArguments<K>): Promise<Resolved<K>>
  makeAsync<T>(key: string, args?: Args, newInstance?: boolean): Promise<T>
  async makeAsync(key: Key, args?: unknown, newInstance?: unknown): Promise<unknown> {
    return this.#make(key, args as Args, newInstance === true, true)
  }

  /** As `make`, but an unbound class is an error. */
  get<K extends Key>(key: K & Injectable<K>): Resolved<K>
  get<T>(key: string): T
  get(key: Key): unknown {
    if (!this.has(checkKey(key))) throw notBound([], key)
    return this.#make(key, undefined, false, false)
  }

  /** Calls a function or method with its injected values, followed by `args`. */
  invoke<F extends Callable>(fn: F, ...rest: InvokeArguments<F>): Result<F>
  invoke<T extends object | string, M extends keyof Methods<T>>(to: readonly [T, M], args?: Args): Result<Methods<T>[M]>
  invoke<T extends Target>(target: T & Either<T>, args?: Args): unknown
  invoke(target: Target, args?: unknown): unknown {
    return this.#invoke(target, checkArgs(args as Args), false)
  }

  /** As `invoke`, and waits for every async factory on the way. */
  invokeAsync<F extends Callable>(fn: F, ...rest: InvokeArguments<F>): Promise<Awaited<Result<F>>>
  invokeAsync<T extends object | string, M extends keyof Methods<T>>(
    to: readonly [T, M],
    args?: Args,
  ): Promise<Awaited<Result<Methods<T>[M]>>>
  invokeAsync<T extends Target>(target: T & Either<T>, args?: Args): Promise<unknown>
  async invokeAsync(target: Target, args?: unknown): Promise<unknown> {
    return this.#invoke(target, checkArgs(args as Args), true)
  }

  /** Whether the key is registered. */
  has(key: Key): boolean {
    return this.#engine.registry.has(key)
  }

  /** The same as `has`. */
  bound(key: Key): boolean {
    return this.has(key)
  }

  /** Whether the key's object is built and ready. */
  exists(key: Key): boolean {
    const binding = this.#engine.registry.peek(key)
    if (binding?.lifetime !== 'request') return binding?.ready === true
    const held = this.#scope(this.#engine.trail.current())?.held
    return held?.has(binding) === true && !(held.get(binding) instanceof Build)
  }

  /** Drops the key's object, so that the next `make` builds another. It is still disposed with its owner. */
  delete(key: Key): boolean {
    const existed = this.exists(key)
    const binding = this.#engine.registry.peek(key)
    if (binding?.lifetime === 'request') this.#scope(this.#engine.trail.current())?.held.delete(binding)
    else if (binding) this.#engine.registry.forget(binding)
    return existed
  }

  /** The key that an alias leads to. Two keys with the same answer are one binding. */
  keyOf(key: Key): Key {
    return this.#engine.registry.keyOf(key)
  }

  /** Disposes what was built here, newest first, once. A failure stops nothing, and rejects at the end. */
  dispose(): Promise<void> {
    return this.#owner.dispose()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose()
  }

  #scope(asker: Build | undefined): Owner | undefined {
    if (this.#owner !== this.#engine.root) return this.#owner
    const current = this.currentScope()
    const ambient = current && #engine in current && current.#engine === this.#engine ? current.#owner : undefined
    return ambient && ambient.openedIn === asker ? ambient : (asker?.scope ?? ambient)
  }

  #make(key: Key, given: Args | undefined, newInstance: boolean, wait: boolean): unknown {
    const engine = this.#engine
    const asker = engine.trail.current()
    const binding = engine.registry.find(key, asker)
    const args = checkArgs(given)
    const fresh = (newInstance || args.length > 0) && (binding.kind === 'class' || binding.kind === 'factory')
    if (binding.ready && !fresh) return binding.value
    const scope = this.#scope(asker)
    const alone = !scope && !asker && !wait && args.length === 0 && (fresh || binding.lifetime === 'transient')
    const recipe = alone ? engine.recipeOf(binding) : undefined
    if (recipe) return engine.trail.runAlone(binding, recipe)
    const value = fresh
      ? engine.start(new Build(key, binding, asker, scope, true), args, wait)
      : engine.resolve(key, binding, asker, scope, wait)
    if (!(value instanceof Build)) return value
    // Only code that can await is handed a promise in place of the object.
    if (wait || (value.async && (asker?.async ?? true))) return engine.join(value, asker)
    throw new NotReady(value, asker)
  }

  #invoke(target: Target, args: Args, wait: boolean): unknown {
    if (typeof target === 'function') {
      return this.#call(target, undefined, signatureOf(target, target.name || 'The function'), args, wait)
    }
    if (!Array.isArray(target)) throw notCallable(target)
    const [holder, method] = target
    const callOn = (owner: unknown) => {
      const fn = (owner as Record<PropertyKey, unknown> | undefined)?.[method]
      if (typeof fn !== 'function') throw notCallable(target)
      return this.#call(fn as Callable, owner, methodSignature(owner as object, method, fn as Callable), args, wait)
    }
    const isStatic = typeof holder === 'function' && !(method in (holder.prototype ?? {})) && method in holder
    if (isStatic || !isKey(holder)) return callOn(holder)
    const owner = this.#make(holder, undefined, false, wait)
    return owner instanceof Promise ? owner.then(callOn) : callOn(owner)
  }

  #call(fn: Callable, self: unknown, signature: Signature, args: Args, wait: boolean): unknown {
    const asker = this.#engine.trail.current()
    if (!signature.keys) {
      if (args.length < signature.required) throw undeclared(signature, args.length, asker)
      return Reflect.apply(fn, self, args)
    }
    // The call stands on the path as a binding of its own, for error messages and contextual bindings.
    const step = new Binding(signature.name, 'call', typeof self === 'function' ? self : self?.constructor)
    const build = new Build(step.key, step, asker, this.#scope(asker), true)
    const values = this.#engine.gather(signature, build, args, wait)
    return Array.isArray(values) ? Reflect.apply(fn, self, values) : values.then((all) => Reflect.apply(fn, self, all))
  }
}
