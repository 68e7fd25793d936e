import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import type { Store } from '@onionkit/store'
import type { Context } from 'koa'
import type { SessionCookie } from '../session-cookie.js'
import type { Settings } from '../settings.js'
import { CookieKeeper } from './cookie-keeper.js'
import type { Keeper } from './keeper.js'
import { KoaRecords, type Turns } from './koa-records.js'
import { StoreKeeper } from './store-keeper.js'
import { StoreRecords } from './store-records.js'

const offers = (value: unknown, ...methods: string[]) =>
  methods.every((name) => typeof (value as Record<string, unknown> | undefined)?.[name] === 'function')

/** Chooses how a mount keeps its sessions. `records` is there when they are in one of our stores. */
export function keepers(
  settings: Settings,
  cookie: SessionCookie,
): { keeperFor(ctx: Context): Keeper; records?: StoreRecords } {
  const { store, ContextStore } = settings
  if (!store && !ContextStore) return { keeperFor: (ctx) => new CookieKeeper(ctx, settings, cookie) }

  // These have get, set and destroy too, but wait for a callback. All inherit from express-session's Store.
  if (offers(ContextStore ? ContextStore.prototype : store, 'createSession', 'regenerate', 'on')) {
    throw new OnionkitError(
      'E_INVALID_OPTION',
      'The store is written for express-session, and answers through callbacks. ' +
        'Pass memoryStore() or redisStore(client) from onionkit/store, or a store for koa-session.',
    )
  }
  if (!ContextStore && offers(store, 'get', 'set', 'update', 'delete', 'purge')) {
    const records = new StoreRecords(store as Store, settings.key)
    return { records, keeperFor: (ctx) => new StoreKeeper(ctx, settings, cookie, records) }
  }
  if (!offers(ContextStore ? ContextStore.prototype : store, 'get', 'set', 'destroy')) {
    throw ContextStore
      ? invalidOption('ContextStore', 'a class with get, set and destroy', ContextStore)
      : invalidOption('store', 'memoryStore(), redisStore(client) or an object with get, set and destroy', typeof store)
  }
  const turns: Turns = new Map()
  return { keeperFor: (ctx) => new StoreKeeper(ctx, settings, cookie, new KoaRecords(ctx, settings, turns)) }
}
