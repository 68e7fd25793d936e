import { OnionkitError } from '@onionkit/core/internal'
import type { Container } from './container.js'
import type { Engine } from './engine.js'
import { disposed } from './errors.js'
import { type Key, nameOf } from './keys.js'
import { leaveAlone, Owner } from './owner.js'
import { Resolver } from './resolver.js'
import type { Resolved } from './types.js'

/** The per-request objects of one request or job. `container.createScope()` opens one. */
export class Scope extends Resolver {
  readonly container: Container
  readonly #engine: Engine
  readonly #owner: Owner

  constructor(container: Container, engine: Engine) {
    const owner = new Owner(engine.trail.current())
    super(engine, owner)
    this.container = container
    this.#engine = engine
    this.#owner = owner
  }

  /** Whether `dispose` has finished. Shared and transient keys still resolve then; per-request ones do not. */
  get disposed(): boolean {
    return this.#owner.closed
  }

  /** Gives a per-request key its value in this scope, and does not dispose it. An unbound key becomes per-request. */
  instance<K extends Key>(key: K, value: NoInfer<Resolved<K>>): this {
    if (!this.has(key)) this.container.perRequest(key)
    const binding = this.#engine.registry.find(key, undefined)
    if (binding.lifetime !== 'request') {
      const problem = `${nameOf(key)} is bound as ${binding.lifetime}, so one scope cannot have its own.`
      throw new OnionkitError('E_INVALID_BINDING', `${problem} Bind it with the lifetime "request".`)
    }
    if (this.disposed) throw disposed('scope', undefined, { key })
    leaveAlone(value)
    this.#owner.held.set(binding, value)
    return this
  }
}
