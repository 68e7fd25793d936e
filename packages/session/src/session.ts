import { checkContext, invalidOption, OnionkitError, SESSION_ACCESS } from '@onionkit/core/internal'
import type { Context, Middleware, Next } from 'koa'
import { keepers } from './keepers/keepers.js'
import { storeNeeded } from './keepers/records.js'
import type { SessionOptions } from './options.js'
import { RequestSession } from './request-session.js'
import { SessionCookie } from './session-cookie.js'
import { type Settings, settingsFrom } from './settings.js'
import type { SessionData } from './types.js'

export interface SessionMiddleware extends Middleware {
  /** Ends every session of a user, on every instance that shares the store. */
  revoke(userId: string | number | bigint): Promise<void>
}

type Holder = { [SESSION_ACCESS]: RequestSession }

const SESSION = {
  configurable: true,
  get(this: Holder) {
    return this[SESSION_ACCESS].current
  },
  set(this: Holder, value: SessionData | null) {
    this[SESSION_ACCESS].current = value
  },
}

const SESSION_OPTIONS = {
  configurable: true,
  get(this: Holder) {
    return this[SESSION_ACCESS].use().ownOptions()
  },
}

/** Whether the request has passed this very mount already. Two that differ cannot share a cookie. */
function isMounted(outer: RequestSession | undefined, settings: Settings): boolean {
  if (!outer) return false
  if (outer.settings === settings) return true
  if (outer.settings.key !== settings.key) return isMounted(outer.outer, settings)
  throw new OnionkitError(
    'E_MOUNT_ORDER',
    `Two session() mounts use the cookie "${settings.key}". Mount it once, or give the inner one a "key" of its own.`,
  )
}

/** Provides `ctx.session`, in a signed cookie or in a store. */
export function session(options: SessionOptions = {}): SessionMiddleware {
  const settings = settingsFrom(options)
  const cookie = new SessionCookie(settings)
  const { keeperFor, records } = keepers(settings, cookie)

  async function run(ctx: Context, next: Next): Promise<void> {
    const outer: RequestSession | undefined = ctx[SESSION_ACCESS]
    if (isMounted(outer, settings)) return next()

    const keeper = keeperFor(ctx)
    const loading = keeper.load()
    if (loading) await loading
    const current = new RequestSession(ctx, settings, cookie, keeper, outer)
    ctx[SESSION_ACCESS] = current
    Object.defineProperty(ctx, 'session', SESSION)
    Object.defineProperty(ctx, 'sessionOptions', SESSION_OPTIONS)

    try {
      await next()
    } catch (error) {
      await current.finish(true)?.catch((failure) => {
        // The failed save decides the response, and the first error is still heard.
        if (error instanceof Error) ctx.app.emit('error', error, ctx)
        throw failure
      })
      throw error
    } finally {
      if (outer) ctx[SESSION_ACCESS] = outer
    }
    const saving = current.finish()
    if (saving) await saving
  }

  function sessionMiddleware(ctx: Context, next: Next): Promise<void> {
    checkContext(ctx, 'session()')
    return run(ctx, next)
  }

  async function revoke(userId: string | number | bigint): Promise<void> {
    if (!records) throw storeNeeded()
    if (!['string', 'number', 'bigint'].includes(typeof userId)) throw invalidOption('userId', "a user's id", userId)
    await records.revoke(String(userId))
  }

  return Object.assign(sessionMiddleware, { revoke })
}
