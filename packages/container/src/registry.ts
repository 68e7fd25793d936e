import { isClass, OnionkitError } from '@onionkit/core/internal'
import { Binding, unboundClass } from './binding.js'
import type { Build } from './build.js'
import { originalOf } from './copies.js'
import { notBound } from './errors.js'
import { type Class, checkKey, type Key, nameOf } from './keys.js'
import type { BindOptions } from './types.js'

interface Exception {
  consumer: Key
  binding: Binding
}

/** Which binding answers to which key. */
export class Registry {
  readonly #bindings = new Map<Key, Binding>()
  /** Contextual bindings, by the key that is needed. */
  readonly #exceptions = new Map<Key, Exception[]>()
  /** What `find` answered, so that aliases are followed once. */
  readonly #found = new Map<Key, Binding>()
  /** Onionkit's own classes among the keys. Those of a second copy of Onionkit are other names for them. */
  readonly ownClasses: Class[] = []
  /** Rises whenever something changes that a recipe depends on. */
  version = 0

  has(key: Key): boolean {
    return this.#bindings.get(key)?.boundBy !== undefined
  }

  set(binding: Binding): void {
    if (binding.kind === 'alias') {
      const chain = this.#chain(binding.source as Key)
      const end = chain.indexOf(binding.key)
      if (end !== -1) {
        const names = [binding.key, ...chain.slice(0, end + 1)].map(nameOf).join(' -> ')
        throw new OnionkitError('E_DEPENDENCY_CYCLE', `These aliases would go round in a circle: ${names}`)
      }
    }
    this.#bindings.set(binding.key, binding)
    this.#changed()
  }

  /**
   * Makes the key another name of the class, so that both give one object. The first key to name a class also
   * sets the class's options; a later key with other options gets objects of its own.
   */
  setClass(key: Key, type: Class, options: BindOptions): void {
    const wanted = new Binding(type, 'class', type, options)
    const known = this.#bindings.get(type)
    const differs = known?.lifetime !== wanted.lifetime || options.dispose !== undefined
    const free = known?.boundBy === undefined || known.boundBy === key
    if (key === type) this.set(wanted)
    else if (free) {
      const builtAlready = known?.ready && wanted.lifetime === 'shared' && options.dispose === undefined
      const binding = known && (builtAlready || !differs) ? known : wanted
      binding.lifetime = wanted.lifetime
      binding.boundBy = key
      this.set(binding)
      this.set(new Binding(key, 'alias', type))
    } else if (differs && (options.lifetime || options.dispose !== undefined)) {
      this.set(new Binding(key, 'class', type, options))
    } else this.set(new Binding(key, 'alias', type))
  }

  setException(consumer: Key, binding: Binding): void {
    const others = this.#exceptions.get(binding.key)?.filter((known) => known.consumer !== consumer) ?? []
    this.#exceptions.set(binding.key, [...others, { consumer, binding }])
    this.#changed()
  }

  hasExceptions(binding: Binding): boolean {
    return [...this.#exceptions.keys()].some((key) => this.#exceptionFor(key, binding))
  }

  defer(keys: readonly Key[], load: () => void): void {
    const earlier = keys.map((key) => this.#bindings.get(key))
    const bindings = this.#bindings
    const run = () => {
      const waiting = standIns.filter((standIn) => bindings.get(standIn.key) === standIn)
      for (const standIn of waiting) {
        const binding = earlier[standIns.indexOf(standIn)]
        if (binding) bindings.set(standIn.key, binding)
        else bindings.delete(standIn.key)
      }
      try {
        load()
      } catch (error) {
        for (const standIn of waiting) this.set(standIn)
        throw error
      }
    }
    const standIns = keys.map((key) => new Binding(key, 'deferred', run))
    for (const standIn of standIns) this.set(standIn)
  }

  /** The key at the end of the aliases. */
  keyOf(key: Key): Key {
    const binding = this.#bindings.get(key)
    return binding?.kind === 'alias' ? this.keyOf(binding.source as Key) : key
  }

  /** Looks without loading or adding anything. */
  peek(key: Key): Binding | undefined {
    return this.#bindings.get(this.keyOf(key))
  }

  /** Drops a shared object. A plain value has nothing to be rebuilt from, so its binding goes too. */
  forget(binding: Binding): void {
    if (binding.kind === 'value') this.#bindings.delete(binding.key)
    binding.ready = false
    binding.value = binding.pending = undefined
    this.#changed()
  }

  /** The binding that makes the value of a key for this asker. */
  find(asked: Key, asker: Build | undefined): Binding {
    const contextual = asker !== undefined && this.#exceptions.size > 0
    let binding = contextual ? undefined : this.#found.get(asked)
    if (binding) return binding
    binding = this.#follow(asked, asker, contextual)
    if (!contextual) this.#found.set(asked, binding)
    return binding
  }

  #changed(): void {
    this.version++
    this.#found.clear()
  }

  #follow(asked: Key, asker: Build | undefined, contextual: boolean): Binding {
    for (let key = asked; ; ) {
      const exception = contextual ? this.#exceptionFor(key, (asker as Build).binding) : undefined
      const binding = exception ?? this.#bindings.get(key) ?? this.#addUnbound(key, asked, asker)
      if (exception) contextual = false
      if (binding.kind === 'alias') key = binding.source as Key
      else if (binding.kind === 'deferred') (binding.source as () => void)()
      else return binding
    }
  }

  #exceptionFor(key: Key, binding: Binding): Binding | undefined {
    const applies = ({ consumer }: Exception) => consumer === binding.source || this.peek(consumer) === binding
    return this.#exceptions.get(key)?.findLast(applies)?.binding
  }

  #addUnbound(key: Key, asked: Key, asker: Build | undefined): Binding {
    if (!isClass(checkKey(key))) {
      const aliases = this.#chain(asked).filter((step) => step !== key)
      throw notBound(aliases, key, asker)
    }
    const original = originalOf(key as Class, this.ownClasses)
    const binding = original ? new Binding(key, 'alias', original) : unboundClass(key as Class)
    this.#bindings.set(key, binding)
    return binding
  }

  #chain(key: Key): Key[] {
    const binding = this.#bindings.get(key)
    return binding?.kind === 'alias' ? [key, ...this.#chain(binding.source as Key)] : [key]
  }
}
