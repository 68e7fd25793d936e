import { AsyncLocalStorage } from 'node:async_hooks'
import type { TransactionSettings } from 'kysely'
import type { Pool } from '../engines/pool.js'
import { continueIn } from './continue-in.js'
import { closeInside, noTransaction, transactionAbandoned, transactionEnded, transactionForgotten } from './errors.js'
import { currentGuard, type Guard } from './guard.js'
import { Scope } from './scope.js'

/** How long a transaction may go without a query once its request is over. */
const LAST_CHANCE_MS = 1000

interface Shared {
  storage: AsyncLocalStorage<Scope | undefined>
  /** Transactions begun by hand that their owner has yet to end, each with its clean-up. */
  unfinished: Map<Scope, () => void>
  /** Those that their owner has ended. The code after that goes on outside them. */
  finished: WeakSet<Scope>
  failedCommits: WeakSet<Scope>
}

/** Knows which transaction the running code is in. */
export class Transactions {
  readonly pool: Pool
  readonly #shared: Shared
  /** For the handle of a transaction begun by hand: that transaction. */
  readonly #bound: Scope | undefined

  constructor(pool: Pool, shared?: Shared, bound?: Scope) {
    this.pool = pool
    this.#shared = shared ?? {
      storage: new AsyncLocalStorage(),
      unfinished: new Map(),
      finished: new WeakSet(),
      failedCommits: new WeakSet(),
    }
    this.#bound = bound
  }

  /**
   * Work that outlives a commit goes on outside. Work that outlives the rollback of `transaction(fn)` keeps its dead
   * scope and is refused: it is the other half of something that failed.
   */
  current(): Scope | undefined {
    const { storage, finished } = this.#shared
    let scope = storage.getStore()
    while (scope && (scope.state === 'committed' || finished.has(scope))) scope = scope.parent
    if (!this.#bound) return scope
    if (finished.has(this.#bound)) throw transactionEnded()
    for (let outer = scope; outer; outer = outer.parent) if (outer === this.#bound) return scope
    return this.#bound
  }

  within<T>(scope: Scope | undefined, work: () => T): T {
    return this.#shared.storage.run(scope, work)
  }

  async run<T>(work: () => T, settings: TransactionSettings = {}): Promise<Awaited<T>> {
    const scope = await Scope.begin(this.pool, this.current(), settings)
    try {
      // Awaited inside, so that a lazy thenable starts in the transaction too.
      const result = await this.within(scope, async () => await work())
      await scope.commit()
      return result
    } catch (error) {
      await scope.rollback()
      throw error
    }
  }

  /** Runs `work` on one connection, with the lock that keeps other processes' migrations out. */
  async exclusively<T>(work: () => Promise<T>): Promise<T> {
    const scope = await Scope.hold(this.pool, this.current())
    let unlocked = false
    try {
      const unlock = await (await this.pool.engine()).lock((sql) => scope.send(sql))
      try {
        return await this.within(scope, work)
      } finally {
        unlocked = await unlock().then(
          () => true,
          () => false,
        )
      }
    } finally {
      scope.release(!unlocked)
    }
  }

  begin<T>(settings: TransactionSettings, makeHandle: (bound: Transactions) => T): Promise<T> {
    const { storage, unfinished } = this.#shared
    const guard = currentGuard()
    let begun: Scope | undefined
    const open = async () => {
      begun = await Scope.begin(this.pool, this.current(), settings)
      begun.byHand = true
      unfinished.set(begun, this.#watch(begun, guard, stop))
      return makeHandle(new Transactions(this.pool, this.#shared, begun))
    }
    const opening = open()
    const { promise, stop } = continueIn(opening, () => begun && storage.enterWith(begun))
    opening.catch(stop)
    return promise
  }

  async end(call: 'commit' | 'rollback'): Promise<void> {
    const { storage, unfinished, finished } = this.#shared
    const innermost = this.#bound ?? storage.getStore()
    // The usual `catch` calls rollback() after a commit() that failed. That must neither hide the commit's error
    // nor end the transaction around this one.
    if (call === 'rollback' && innermost && this.#shared.failedCommits.delete(innermost)) return
    const scope = this.#bound ?? this.current()
    if (!scope?.byHand || finished.has(scope)) {
      if (call === 'rollback' && innermost && finished.has(innermost)) return
      throw noTransaction(call)
    }
    unfinished.get(scope)?.()
    finished.add(scope)
    await scope[call]().catch((error) => {
      this.#shared.failedCommits.add(scope)
      throw error
    })
  }

  async close(): Promise<void> {
    const { storage, unfinished } = this.#shared
    const own = this.current()
    if (own?.state === 'open' && !own.byHand) throw closeInside()
    const rollbacks = [...unfinished].map(([scope, cleanUp]) => {
      cleanUp()
      return scope.rollback()
    })
    await Promise.all([...rollbacks, this.pool.close()])
    storage.disable()
  }

  /** Rolls the scope back once it has been idle for too long or its request has failed. Gives the way to stop watching. */
  #watch(scope: Scope, guard: Guard | undefined, stop: () => void): () => void {
    const { idleMs, report } = this.pool.settings
    let timer: NodeJS.Timeout | undefined
    const cleanUp = () => {
      clearTimeout(timer)
      guard?.open?.delete(leftover)
      this.#shared.unfinished.delete(scope)
      stop()
    }
    const giveUp = (failure: Error) => {
      cleanUp()
      // If the transaction around it has been rolled back, somebody has heard of that.
      const isNews = scope.outcome !== 'rolledBack'
      scope.failure = failure
      const rolledBack = scope.rollback()
      if (isNews) report(failure)
      return rolledBack
    }
    const allow = (limitMs: number, failure: () => Error, waitMs = limitMs) => {
      const look = () => (scope.idleMs < limitMs ? allow(limitMs, failure, limitMs - scope.idleMs) : giveUp(failure()))
      clearTimeout(timer)
      timer = setTimeout(look, waitMs).unref()
    }
    const leftover = {
      abandon: () => giveUp(transactionAbandoned()),
      hurry: () => allow(Math.min(idleMs, LAST_CHANCE_MS), transactionAbandoned),
    }
    if (guard?.over) leftover.hurry()
    else allow(idleMs, () => transactionForgotten(idleMs / 1000))
    if (guard) guard.open = (guard.open ?? new Set<typeof leftover>()).add(leftover)
    return cleanUp
  }
}
