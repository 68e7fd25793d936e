import { AsyncLocalStorage } from 'node:async_hooks'
import { isThenable } from '@onionkit/core/internal'

interface Load {
  ready?: unknown
  waitsFor: Set<Load>
}

const leadsTo = (from: Load, to: Load): boolean => from === to || [...from.waitsFor].some((next) => leadsTo(next, to))

/** The services that are registering or booting, and which of them waits for which. */
export class Loads {
  readonly #running = new Map<object, Load>()
  /** Switched off between loads, since it slows every promise on Node 20. */
  readonly #current = new AsyncLocalStorage<Load>()

  async run(identity: object, work: () => unknown): Promise<void> {
    const load: Load = { waitsFor: new Set() }
    this.#current.getStore()?.waitsFor.add(load)
    this.#running.set(identity, load)
    try {
      load.ready = this.#current.run(load, work)
      if (isThenable(load.ready)) await load.ready
    } finally {
      if (this.#running.get(identity) === load) this.#running.delete(identity)
      if (this.#running.size === 0) this.#current.disable()
    }
  }

  /** What to wait for until the service is ready. Nothing, if the service is itself waiting for the caller. */
  join(identity: object): unknown {
    const [load, caller] = [this.#running.get(identity), this.#current.getStore()]
    if (!load || (caller && leadsTo(load, caller))) return undefined
    caller?.waitsFor.add(load)
    return load.ready
  }
}
