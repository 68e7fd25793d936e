import { isThenable, OnionkitError } from '@onionkit/core/internal'
import type { Application } from '../application.js'
import { Loads } from './loads.js'
import { after, identityOf, Member, providedBy } from './member.js'
import { ROUTES, type ServiceEntry } from './service.js'

/** An app's services, and where each is in its life. */
export class Registry {
  readonly #app: Application
  /** Holds `undefined` for a deferred service that has not been used. */
  readonly #known = new Map<object, Member | undefined>()
  /** In the order in which they boot. */
  readonly #members: Member[] = []
  #builtIn: Member[] = []
  /** Work that a service began and need not have awaited. A failure stays here until the start has seen it. */
  readonly #pending = new Set<Promise<unknown>>()
  readonly #loads = new Loads()
  #routes: (() => unknown)[] | undefined = []
  #phase: 'registering' | 'booting' | 'started' = 'registering'

  constructor(app: Application) {
    this.#app = app
  }

  /** Their bindings come first, so that anybody can use or replace them. They boot after the app's own services. */
  addBuiltIn(entries: readonly ServiceEntry[]): void {
    this.#builtIn = entries.map((entry) => new Member(this.#app, entry))
    for (const member of this.#builtIn) member.register()
  }

  async registerAll(own: readonly ServiceEntry[], discovered: readonly ServiceEntry[]): Promise<void> {
    for (const entry of own) await this.add(entry, false).then(() => this.#settle())
    this.#members.push(...this.#builtIn)
    for (const entry of discovered) await this.add(entry, false).then(() => this.#settle())
  }

  async bootAll(): Promise<void> {
    this.#phase = 'booting'
    for (const member of this.#members) {
      await member.boot()
      await this.#settle()
    }
  }

  async loadRoutes(): Promise<void> {
    for (const add of this.#routes ?? []) await add()
    this.#routes = undefined
  }

  async started(): Promise<void> {
    await this.#settle()
    this.#phase = 'started'
  }

  add(entry: ServiceEntry, force: boolean): Promise<void> {
    return this.#track(async () => {
      if (this.#app.closed) throw new OnionkitError('E_APP_CLOSED', 'A service cannot be added to a closed app.')
      const identity = identityOf(entry)
      if (this.#known.has(identity) && !force) return void (await this.#loads.join(identity))
      const keys = providedBy(entry)
      this.#known.set(identity, undefined)
      if (keys) this.#app.defer(keys, () => this.#loadDeferred(entry))
      else await this.#loads.run(identity, () => this.#load(entry))
    })
  }

  find(entry: ServiceEntry): object | undefined {
    return this.#known.get(identityOf(entry))?.service
  }

  /** Closes every service that has registered, the last first, and gives the failures. */
  async close(): Promise<unknown[]> {
    await Promise.allSettled(this.#pending)
    const errors: unknown[] = []
    for (let member = this.#members.pop(); member; member = this.#members.pop()) {
      try {
        await member.close()
      } catch (error) {
        errors.push(error)
      }
    }
    return errors
  }

  #load(entry: ServiceEntry): unknown {
    const identity = identityOf(entry)
    // A service that failed can be registered again. It stays among the members, to be closed.
    const forget = (error: unknown) => {
      this.#known.delete(identity)
      throw error
    }
    try {
      const member = new Member(this.#app, entry)
      Reflect.set(member.service, ROUTES, (add: () => unknown) => this.#addRoutes(add))
      this.#known.set(identity, member)
      this.#members.push(member)
      const ready = after(member.register(), () => this.#phase !== 'registering' && member.boot())
      return isThenable(ready) ? ready.then(undefined, forget) : undefined
    } catch (error) {
      return forget(error)
    }
  }

  #loadDeferred(entry: ServiceEntry): void {
    const loading = this.#load(entry)
    if (loading) this.#track(async () => void (await loading)).catch((error) => this.#app.report(error))
  }

  #addRoutes(add: () => unknown): Promise<void> {
    if (!this.#routes) return this.#track(async () => void (await add()))
    this.#routes.push(add)
    return Promise.resolve()
  }

  #track(run: () => Promise<void>): Promise<void> {
    const work = run()
    const done = () => this.#pending.delete(work)
    this.#pending.add(work)
    work.then(done, this.#phase === 'started' ? done : () => {})
    return this.#phase === 'started' ? work.then() : work
  }

  async #settle(): Promise<void> {
    while (this.#pending.size > 0) await Promise.all(this.#pending)
  }
}
