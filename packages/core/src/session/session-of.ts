import type { Context } from 'koa'
import { setPath } from '../dotted.js'
import { OnionkitError } from '../errors.js'
import { SESSION_ACCESS, type SessionAccess } from './access.js'
import { ForeignSession } from './foreign-session.js'
import { SessionView } from './session-view.js'

const FOREIGN = Symbol.for('onionkit.session.foreign')

type Holder = { [SESSION_ACCESS]?: SessionAccess; [FOREIGN]?: SessionAccess; session?: unknown }

/** Whether a session middleware has run for this request. Asking does not count as using the session. */
export function hasSession(ctx: Context): boolean {
  const holder = ctx as Holder
  return holder[SESSION_ACCESS] !== undefined || holder.session !== undefined
}

/** The session with its bookkeeping, for Onionkit's own packages. `caller` is named if there is no session. */
export function sessionAccess(ctx: Context, caller: string): SessionAccess {
  const holder = ctx as Holder
  const own = holder[SESSION_ACCESS]
  if (own) return own
  if (holder.session === undefined) {
    throw new OnionkitError(
      'E_SESSION_MISSING',
      `${caller} needs a session. Mount session(), or another session middleware, before it.`,
    )
  }
  holder[FOREIGN] ??= new ForeignSession(ctx)
  return holder[FOREIGN]
}

/** The request's session with dotted keys and flash data, over any middleware that provides `ctx.session`. */
export function sessionOf(ctx: Context): SessionView {
  return new SessionView(sessionAccess(ctx, 'sessionOf()'))
}

/** The flash values that can be read now; none without a session. Like any read, it marks the response private. */
export function flashed(ctx: Context): Record<string, unknown> {
  const values = {}
  if (!hasSession(ctx)) return values
  const session = sessionOf(ctx)
  for (const key of Object.keys(sessionAccess(ctx, 'flashed()').notes().flash ?? {})) {
    if (session.has(key)) setPath(values, key, session.get(key))
  }
  return values
}
