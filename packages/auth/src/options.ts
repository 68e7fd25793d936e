import { invalidOption, isLocalPath, isUnsafeKey, type PathPatterns } from '@onionkit/core/internal'
import type { Context } from 'koa'

export interface AuthRedirectOptions {
  /** Where guests are sent: a full path, which is open, or the URL of another site. Default: `/login`. */
  loginPath?: string
  /** Where a logged-in visit to the login page goes, and what `intended` falls back to. Default: `/`. */
  homePath?: string
  /** The session key, dotted or not, that holds the user. Default: `user`. */
  sessionKey?: string
  /** Paths that are open to guests. Default: none. */
  except?: PathPatterns
  /** Decides in place of `sessionKey`. A truthy answer, or a promise of one, lets the request in. */
  isLoggedIn?(ctx: Context): unknown
}

/** What `login`, `logout` and `intended` share with the guard. */
export interface Places {
  homePath: string
  sessionKey: string
}

const PLACES = Symbol.for('onionkit.auth')
const DEFAULT_PLACES: Places = { homePath: '/', sessionKey: 'user' }

export function checkTarget(name: string, value: unknown): string {
  if (
    isLocalPath(value) ? !value.includes('*') : /^https?:\/\//i.test(String(value)) && URL.canParse(value as string)
  ) {
    return value as string
  }
  throw invalidOption(name, 'a path such as "/login", or a full URL', value)
}

export function checkSessionKey(value: unknown): string {
  if (typeof value === 'string' && value.split('.').every((part) => part && !isUnsafeKey(part))) return value
  throw invalidOption('sessionKey', 'a session key such as "user"', value)
}

export function placesFrom(options: AuthRedirectOptions): Places {
  const { homePath = DEFAULT_PLACES.homePath, sessionKey = DEFAULT_PLACES.sessionKey } = options
  return { homePath: checkTarget('homePath', homePath), sessionKey: checkSessionKey(sessionKey) }
}

export function announcePlaces(ctx: Context, places: Places): void {
  ctx[PLACES] = places
}

/** Those of the last guard that the request passed, or the defaults. */
export function placesOf(ctx: Context): Places {
  return ctx[PLACES] ?? DEFAULT_PLACES
}
