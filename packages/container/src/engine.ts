import { isThenable, OnionkitError } from '@onionkit/core/internal'
import type { Binding } from './binding.js'
import { Build, deadlock, holderOf, timesOnPath } from './build.js'
import { captive, cycle, disposed, NotReady, noScope, notSupplied, undeclared } from './errors.js'
import { classSignature, type Signature, signatureOf } from './inject.js'
import { type Key, nameOf } from './keys.js'
import { disposerFor, Owner } from './owner.js'
import { type Recipe, recipeFor } from './recipe.js'
import { Registry } from './registry.js'
import type { Resolver } from './resolver.js'
import { Trail } from './trail.js'
import type { Callable } from './types.js'

export type Args = readonly unknown[]
export const NO_ARGS: Args = []

/** A factory may ask for its own key with other arguments, as for a tree, up to this depth. */
const MAX_RECURSION = 100

interface Hook {
  key: Key | undefined
  run(value: unknown, resolver: Resolver): unknown
}

/** Builds objects and keeps them for their lifetimes. A value that is not ready is returned as its `Build`. */
export class Engine {
  readonly registry = new Registry()
  readonly trail = new Trail()
  readonly hooks: Hook[] = []
  readonly root = new Owner()

  /** With `wait`, a dependency that is not ready delays the build; without, it is an error. */
  resolve(key: Key, binding: Binding, asker: Build | undefined, scope: Owner | undefined, wait: boolean): unknown {
    if (binding.ready) return binding.value
    let held: unknown = binding.pending
    if (binding.lifetime === 'request') {
      const owner = this.#enter(key, binding, asker, scope)
      held = owner.held.get(binding)
      if (held === undefined ? owner.held.has(binding) : !(held instanceof Build)) return held
    }
    if (held === undefined) return this.start(new Build(key, binding, asker, scope, false), NO_ARGS, wait)
    const circle = asker && deadlock(held as Build, asker)
    if (circle) throw cycle(asker, ...circle)
    return held
  }

  start(build: Build, args: Args, wait: boolean): unknown {
    const { binding, parent } = build
    if (timesOnPath(binding, parent) > (args.length > 0 ? MAX_RECURSION : 0)) throw cycle(parent, build)
    if (binding.kind === 'supplied') throw notSupplied(build)
    if (this.root.closed && build.lifetime !== 'transient') throw disposed('container', parent, build)
    try {
      binding.signature ??= this.#describe(binding)
      const recipe = args.length === 0 ? this.recipeOf(binding) : undefined
      const made = recipe ? this.#run(build, recipe, wait) : this.#gatherAndRun(binding.signature, build, args, wait)
      return made instanceof Promise ? this.#postpone(build, made) : this.#finish(build, made)
    } catch (error) {
      this.#close(build)
      throw error
    }
  }

  /** The values of an inject list, followed by the arguments. */
  gather(signature: Signature, build: Build, args: Args, wait: boolean): unknown[] | Promise<unknown[]> {
    const keys = signature.keys ?? []
    if (keys.length + args.length < signature.required) throw undeclared(signature, keys.length + args.length, build)
    const values: unknown[] = []
    let waits: Promise<unknown>[] | undefined
    for (const key of keys) {
      const value = this.resolve(key, this.registry.find(key, build), build, build.scope, wait)
      const index = values.push(value) - 1
      if (!(value instanceof Build)) continue
      if (!wait) throw new NotReady(value, build)
      const filled = this.join(value, build).then((ready) => values.splice(index, 1, ready))
      // A later entry may throw before anybody waits for this one.
      filled.catch(() => {})
      waits = [...(waits ?? []), filled]
    }
    if (args.length > 0) values.push(...args)
    return waits ? Promise.all(waits).then(() => values) : values
  }

  join(pending: Build, asker: Build | undefined): Promise<unknown> {
    if (asker) asker.waitsFor = [...(asker.waitsFor ?? []), pending]
    return pending.promise as Promise<unknown>
  }

  /** Checks that nothing shared would keep a per-request object. Unbound classes on the way become per-request. */
  #enter(key: Key, binding: Binding, asker: Build | undefined, scope: Owner | undefined): Owner {
    for (let at = holderOf(asker, scope); at && at.lifetime !== 'request'; at = holderOf(at.parent, scope)) {
      if (at.lifetime === 'shared') throw captive(at, asker, { key, binding })
      if (scope) at.lifetime = 'request'
    }
    if (!scope) throw noScope(asker, { key, binding })
    if (scope.closed) throw disposed('scope', asker, { key, binding })
    return scope
  }

  /** The scope is handed only to code whose result cannot outlive it. */
  #resolverFor(build: Build): Resolver {
    const lifetime = holderOf(build, build.scope)?.lifetime ?? 'request'
    return ((lifetime === 'request' && build.scope) || this.root).resolver
  }

  #describe({ kind, source, key }: Binding): Signature {
    this.registry.version++
    return kind === 'class'
      ? classSignature(source as Callable, nameOf(source as Key))
      : signatureOf(source as Callable, nameOf(key))
  }

  /** Hooks have to see every object, and a recipe shows only the outermost. */
  recipeOf(binding: Binding): Recipe | undefined {
    return this.hooks.length > 0 ? undefined : recipeFor(binding, this.registry)
  }

  #gatherAndRun(signature: Signature, build: Build, args: Args, wait: boolean): unknown {
    const values = signature.keys ? this.gather(signature, build, args, wait) : [this.#resolverFor(build), ...args]
    if (Array.isArray(values)) return this.#run(build, values, wait)
    return values.then((ready) => this.#run(build, ready, wait))
  }

  #run(build: Build, values: unknown[] | Recipe, wait: boolean): unknown {
    const { trail } = this
    const outer = trail.running
    trail.running = build
    try {
      if (typeof values === 'function') return values(build)
      const { kind, source } = build.binding
      if (kind === 'class') return new (source as new (...args: unknown[]) => unknown)(...values)
      return this.#callFactory(build, values)
    } catch (error) {
      if (!wait || !(error instanceof NotReady) || error.pending.lifetime === 'transient') throw error
      return this.#runAgain(build, values, error.pending)
    } finally {
      trail.running = outer
    }
  }

  /** Synchronous code asked for something that is still starting. It gets another try once that is ready. */
  async #runAgain(build: Build, values: unknown[] | Recipe, pending: Build): Promise<unknown> {
    await this.join(pending, build)
    return this.#run(build, values, true)
  }

  #callFactory(build: Build, values: unknown[]): unknown {
    const factory = build.binding.source as (...args: unknown[]) => unknown
    build.async = build.binding.signature?.async === true
    const follow = build.async || build.lifetime === 'shared'
    const made = follow ? this.trail.follow(build, () => factory(...values)) : factory(...values)
    build.async = made instanceof Promise
    return made
  }

  #postpone(build: Build, made: Promise<unknown>): Build {
    const { binding, scope } = build
    // Other callers will share this build from now on, so it is too late to become per-request.
    if (build.lifetime === 'inferred') build.lifetime = 'shared'
    if (build.lifetime === 'shared') binding.pending = build
    else if (build.lifetime === 'request') {
      binding.lifetime = 'request'
      scope?.held.set(binding, build)
    }
    build.promise = made
      .then((value) => this.#finish(build, value))
      .catch((error) => {
        if (binding.pending === build) binding.pending = undefined
        if (scope?.held.get(binding) === build) scope.held.delete(binding)
        this.#close(build)
        throw error
      })
    this.#ownerOf(build).expect(build.promise)
    return build
  }

  #finish(build: Build, value: unknown): unknown {
    const { binding, scope, lifetime } = build
    // A transient that is made outside any scope, and for no other object, is for its caller to dispose.
    if (lifetime !== 'transient' || scope || build.parent) build.keep(disposerFor(binding, value))
    if (this.hooks.length > 0) this.#runHooks(build, value)
    // An object that was deleted or replaced while it was starting goes to its callers, and is not kept.
    if (lifetime === 'request') {
      binding.lifetime = 'request'
      if (!build.promise || scope?.held.get(binding) === build) scope?.held.set(binding, value)
    } else if (lifetime !== 'transient' && (!build.promise || binding.pending === build)) {
      binding.pending = undefined
      binding.value = value
      binding.ready = true
      this.registry.version++
    }
    this.#close(build)
    return value
  }

  #runHooks(build: Build, value: unknown): void {
    const outer = this.trail.running
    this.trail.running = build
    try {
      for (const { key, run } of this.hooks) {
        const isKind = typeof key === 'function' && value instanceof key
        if (key !== undefined && !isKind && this.registry.peek(key) !== build.binding) continue
        const result = run(value, this.#resolverFor(build))
        if (!isThenable(result) || result === value) continue
        result.then(undefined, () => {})
        throw new OnionkitError('E_ASYNC_HOOK', `A resolving hook for ${nameOf(build.key)} is async. Use a factory.`)
      }
    } finally {
      this.trail.running = outer
    }
  }

  #ownerOf({ lifetime, scope }: Build): Owner {
    return ((lifetime === 'request' || lifetime === 'transient') && scope) || this.root
  }

  /** Ends a build, and hands what must be disposed to whoever keeps the object. */
  #close(build: Build): void {
    const { parts, scope } = build
    if (parts) {
      const holder = build.lifetime === 'transient' ? holderOf(build.parent, scope) : undefined
      if (holder) for (const part of parts) holder.keep(part)
      else if (scope || build.lifetime !== 'transient') for (const part of parts) this.#ownerOf(build).adopt(part)
    }
    build.done = true
    build.scope = build.parts = build.waitsFor = undefined
  }
}
