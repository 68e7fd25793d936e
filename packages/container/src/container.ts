import { checkFunction, isClass, OnionkitError } from '@onionkit/core/internal'
import { asValue, Binding, bindingFor, checkOptions, isOptions } from './binding.js'
import { OWN_CLASSES } from './copies.js'
import { Engine } from './engine.js'
import { type Class, checkKey, isKey, type Key, nameOf } from './keys.js'
import { disposerFor, leaveAlone } from './owner.js'
import { Resolver } from './resolver.js'
import { Scope } from './scope.js'
import type { BindingMap, BindOptions, Checked, Concrete, Factory, Injectable, Made, Resolved } from './types.js'

export interface ContextualNeed {
  needs<K extends Key>(key: K): { give<C extends Concrete<Resolved<K>>>(concrete: C & Injectable<C>): void }
}

const keyList = (keys: Key | readonly Key[]) => [keys].flat().map(checkKey)

/** Knows how to build an application's objects, and how long each one lives. */
export class Container extends Resolver {
  readonly #engine: Engine

  static {
    Object.defineProperty(Container.prototype, OWN_CLASSES, {
      value(this: Container, ...types: Class[]) {
        this.#engine.registry.ownClasses.push(...types)
      },
    })
  }

  constructor() {
    const engine = new Engine()
    super(engine, engine.root)
    this.#engine = engine
    for (const type of new Set([Container, new.target])) this.#bind(type, asValue(this))
    this.#bind(Scope, (scope: Resolver) => scope, { lifetime: 'request', dispose: false })
    engine.registry.ownClasses.push(Container, Scope)
  }

  /**
   * Binds a key to a class, a factory, another key (a string is an alias) or a value, in place of what it had.
   * A class alone binds itself; a map binds each of its entries.
   */
  bind<K extends Key, C extends Concrete<Resolved<K>>>(
    key: K,
    concrete: C & Injectable<C>,
    options?: BindOptions<Made<K, C>>,
  ): this
  bind<C extends Class>(type: C & Injectable<C>, options?: BindOptions<Resolved<C>>): this
  bind<M extends BindingMap>(map: M & Checked<M>): this
  bind(key: unknown, concrete?: unknown, options?: BindOptions<never>): this {
    if (typeof key === 'object' && key !== null && !isKey(key) && concrete === undefined) {
      const entries = Symbol.iterator in key ? (key as Iterable<unknown>) : Object.entries(key)
      for (const entry of entries) this.#bind(...((Array.isArray(entry) ? entry : [entry, entry]) as [Key, unknown]))
    } else if (isClass(key) && !options && (concrete === undefined || isOptions(concrete))) {
      this.#bind(key, key, concrete)
    } else this.#bind(key as Key, concrete, options)
    return this
  }

  /** Binds a value as it is, even a string, function or class. It is disposed only if `dispose` says how. */
  instance<K extends Key, V extends Resolved<K>>(key: K, value: V, options?: Pick<BindOptions<V>, 'dispose'>): this {
    this.#bind(key, asValue(value), options)
    return this
  }

  /** Binds a function as a factory, whatever it looks like. */
  factory<K extends Key, T extends Resolved<K>>(key: K, factory: Factory<T>, options?: BindOptions<T>): this {
    const source = checkFunction('factory', factory)
    this.#engine.registry.set(new Binding(checkKey(key), 'factory', source, checkOptions(options)))
    return this
  }

  /** Makes `key` another name for whatever `target` is bound to, now or later. */
  alias<K extends Key>(key: K, target: Key<NoInfer<Resolved<K>>>): this {
    this.#engine.registry.set(new Binding(checkKey(key), 'alias', checkKey(target)))
    return this
  }

  /** Declares a key whose value each scope is given by `scope.instance()`, such as the request's context. */
  perRequest(key: Key): this {
    this.#engine.registry.set(new Binding(checkKey(key), 'supplied', undefined, { lifetime: 'request' }))
    return this
  }

  /** Registers keys now, and calls `load` to bind them when the first is asked for. If it throws, it is tried again. */
  defer(keys: Key | readonly Key[], load: () => void): this {
    this.#engine.registry.defer(keyList(keys), checkFunction('load', load))
    return this
  }

  /** `when(Report).needs(Disk).give(LocalDisk)`: what these consumers get in place of the usual binding. */
  when(consumers: Key | readonly Key[]): ContextualNeed {
    const keys = keyList(consumers)
    return {
      needs: (key) => ({
        give: (concrete) => {
          const binding = bindingFor(checkKey(key), concrete, { lifetime: 'transient' })
          for (const consumer of keys) this.#engine.registry.setException(consumer, binding)
        },
      }),
    }
  }

  /** Calls the hook with each object that is built: for one key (a class covers its subclasses), or for all. */
  resolving<K extends Key>(key: K, hook: (value: Resolved<K>, resolver: Resolver) => unknown): this
  resolving(hook: (value: unknown, resolver: Resolver) => unknown): this
  resolving(first: unknown, second?: unknown): this {
    const key = second === undefined || first === '*' ? undefined : checkKey(first)
    this.#engine.hooks.push({ key, run: checkFunction('hook', second ?? first) as () => unknown })
    return this
  }

  /** Opens a scope for one request or job. Dispose it at the end. */
  createScope(): Scope {
    return new Scope(this, this.#engine)
  }

  #bind(key: Key, concrete: unknown, given?: BindOptions<never>): void {
    const { registry, root } = this.#engine
    const options = checkOptions(given)
    checkKey(key)
    if (isClass(concrete)) {
      registry.setClass(key, concrete, options)
      return
    }
    const binding = bindingFor(key, concrete, options)
    const varies = options.lifetime !== undefined && options.lifetime !== 'shared'
    if (binding.kind === 'alias' ? options.lifetime || options.dispose : binding.kind === 'value' && varies) {
      const problem = `These options are for a class or factory, and ${nameOf(key)} is being bound to neither.`
      throw new OnionkitError('E_INVALID_BINDING', problem)
    }
    registry.set(binding)
    if (binding.kind !== 'value') return
    leaveAlone(binding.value)
    const disposer = disposerFor(binding, binding.value)
    if (disposer) root.adopt(disposer)
  }
}
