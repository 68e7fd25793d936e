import { OnionkitError } from '@onionkit/core/internal'
import { memoryStore, type Store } from '@onionkit/store'
import type { Context } from 'koa'
import { tokenExpired, tokenSpent } from './refusals.js'
import { issuedAt, nonceOf } from './token.js'

/** A mark outlives its token by this many seconds, for instances whose clocks differ. */
const CLOCK_MARGIN = 300
/** The stores in which this request has spent its token, so that a second mount does not take it for a repeat. */
const SPENT_IN = Symbol.for('onionkit.formToken.spentIn')

/** Gives a function that spends a genuine token, and rejects unless this request is the one that did. */
export function spender(given: Store | undefined, ttl: number): (ctx: Context, token: string) => Promise<void> {
  const store = given ?? memoryStore()
  // A store of our own knows nothing of what was spent before a restart.
  const knownSince = given ? 0 : Date.now()

  return async function spend(ctx, token) {
    const issued = issuedAt(token)
    const secondsLeft = ttl - (Date.now() - issued) / 1000
    if (secondsLeft <= 0 || issued < knownSince) throw tokenExpired()
    const spentIn: Store[] = ctx[SPENT_IN] ?? []
    if (spentIn.includes(store)) return

    let first: boolean
    try {
      first = await store.add(`form-token:1:${nonceOf(token)}`, 1, { ttl: secondsLeft + CLOCK_MARGIN })
    } catch (cause) {
      throw new OnionkitError('E_TOKEN_STORE', `The form token could not be marked as spent: ${cause}`, { cause })
    }
    if (!first) throw tokenSpent()
    ctx[SPENT_IN] = [...spentIn, store]
  }
}
