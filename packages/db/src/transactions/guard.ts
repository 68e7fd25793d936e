import { AsyncLocalStorage } from 'node:async_hooks'
import { CLIENT_LEFT, checkContext } from '@onionkit/core/internal'

/** What a request can do to a transaction that it has left open. */
interface Leftover {
  /** Rolls it back now. */
  abandon(): Promise<void>
  /** Rolls it back after a short pause in its queries. */
  hurry(): void
}

/** The transactions that one request has begun by hand, on any database. */
export interface Guard {
  open?: Set<Leftover>
  over: boolean
}

const GUARDS = Symbol.for('onionkit.db.guards')
const shared = globalThis as { [GUARDS]?: AsyncLocalStorage<Guard | undefined> }

/** The guard of the running request, unless that is over. */
export function currentGuard(): Guard | undefined {
  const guard = shared[GUARDS]?.getStore()
  return guard?.over ? undefined : guard
}

export function unguarded<T>(work: () => T): T {
  return shared[GUARDS] && currentGuard() ? shared[GUARDS].run(undefined, work) : work()
}

/**
 * Middleware that rolls back what later code begins with `beginTransaction()` and leaves open: at once if the request
 * fails, and else after a second without a query, since a handler may answer first and commit afterwards.
 */
export function transactionGuard(): <T>(ctx: { status?: number }, next: () => Promise<T>) => Promise<T> {
  shared[GUARDS] ??= new AsyncLocalStorage()
  const guards = shared[GUARDS]

  async function run<T>(ctx: { status?: number }, next: () => Promise<T>): Promise<T> {
    const guard: Guard = { over: false }
    let failed = true
    try {
      const result = await guards.run(guard, next)
      // On Express, and behind an error handler, a throw arrives as its status.
      failed = Number(ctx.status) >= 500
      return result
    } finally {
      guard.over = failed || ctx.status !== CLIENT_LEFT
      for (const leftover of guard.open ?? []) {
        if (failed) await leftover.abandon()
        else if (guard.over) leftover.hurry()
      }
    }
  }

  return function transactionGuard(ctx, next) {
    // Jobs and commands have no context, and pass `{}`.
    if (typeof next !== 'function') checkContext(ctx, 'transactionGuard()')
    return run(ctx, next)
  }
}
