import {
  checkOptionNames,
  hasSession,
  isLocalPath,
  newSecret,
  OnionkitError,
  SESSION_ACCESS,
  SessionView,
  sessionAccess,
} from '@onionkit/core/internal'
import type { Context } from 'koa'
import { checkSessionKey, placesOf } from './options.js'

/** A longer address is not remembered, so that it cannot overfill a session cookie. */
const MAX_INTENDED = 2048
const HELD_INTENDED = Symbol.for('onionkit.auth.intended')

/** The user itself if it is an id, or else its `id` or `_id`, which may be an object such as MongoDB's. */
function idOf(user: unknown): string | undefined {
  const { id, _id } = user as { id?: unknown; _id?: unknown }
  const value = typeof user === 'object' ? (id ?? _id) : user
  const text = value == null || typeof value === 'boolean' ? undefined : String(value)
  return text === '[object Object]' ? undefined : text
}

/** A falsy value is a guest, except for the id 0 when `login` put it there. */
export function holdsUser(ctx: Context, sessionKey: string, caller: string): boolean {
  const access = sessionAccess(ctx, caller)
  const user = new SessionView(access).get(sessionKey)
  return Boolean(user) || (user === 0 && access.notes().user === '0')
}

/**
 * Puts the user, or just an id, in the session, under a new session id and with a new secret for form tokens.
 * The rest of the data stays. `sessionKey` defaults to the guard's, or `user` where no guard has run.
 */
export async function login(ctx: Context, user: unknown, options: { sessionKey?: string } = {}): Promise<void> {
  checkOptionNames('login()', options, ['sessionKey'])
  const sessionKey = checkSessionKey(options.sessionKey ?? placesOf(ctx).sessionKey)
  if ((!user && user !== 0) || user instanceof Promise) {
    const given = user instanceof Promise ? 'a promise, which needs awaiting' : JSON.stringify(user)
    throw new OnionkitError('E_LOGIN_USER', `login() needs a user or an id; got ${given}.`)
  }
  const access = sessionAccess(ctx, 'login()')
  // A guest's login rests on credentials, so it holds even if its twin from a double click got there first.
  // A change of user may rest on the old session, and ends with it.
  await access.regenerate({ evenIfEnded: !holdsUser(ctx, sessionKey, 'login()') })
  new SessionView(access).set(sessionKey, user)
  access.note('user', idOf(user))
  // Also where there was none, or one that a parallel request makes under the old id would be carried over.
  access.note('secret', newSecret())
}

/** Ends the session with all its data. What is written afterwards, such as a flash message, starts a new one. */
export async function logout(ctx: Context): Promise<void> {
  await new SessionView(sessionAccess(ctx, 'logout()')).destroy()
}

/** Ends the user's other sessions on every instance, and renews this one's id in case its cookie was copied. */
export async function logoutOthers(ctx: Context): Promise<void> {
  const access = sessionAccess(ctx, 'logoutOthers()')
  await access.revokeOthers()
  await access.regenerate()
}

/** The page that the guard turned the visitor away from, once; otherwise `fallback`, which defaults to `homePath`. */
export function intended(ctx: Context, fallback: string = placesOf(ctx).homePath): string {
  if (!hasSession(ctx)) return fallback
  const access = sessionAccess(ctx, 'intended()')
  const wanted = access.notes().intended ?? ctx[HELD_INTENDED]
  ctx[HELD_INTENDED] = undefined
  access.note('intended', undefined)
  return isLocalPath(wanted) ? wanted : fallback
}

/** Keeps the wanted page for the length of a login request, as Passport's login empties an express-session. */
export function holdIntended(ctx: Context): void {
  // Our own session keeps its notes under a new id, and is left unused.
  if (hasSession(ctx) && !ctx[SESSION_ACCESS])
    ctx[HELD_INTENDED] = sessionAccess(ctx, 'authRedirect()').notes().intended
}

export function rememberIntended(ctx: Context): void {
  if (!hasSession(ctx)) return
  const url = ctx.originalUrl
  const fits = isLocalPath(url) && Buffer.byteLength(JSON.stringify(url)) <= MAX_INTENDED
  sessionAccess(ctx, 'authRedirect()').note('intended', fits ? url : undefined)
}
