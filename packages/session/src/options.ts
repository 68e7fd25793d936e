import type { Store } from '@onionkit/store'
import type { Context } from 'koa'
import type { Session, SessionData } from './types.js'

/** A store written for koa-session. `maxAge` is in milliseconds, or `'session'`. */
export interface KoaSessionStore {
  get(id: string, maxAge: number | 'session', options: { rolling: boolean; ctx: Context }): unknown
  set(
    id: string,
    data: object,
    maxAge: number | 'session',
    options: { rolling: boolean; changed: boolean; ctx: Context },
  ): unknown
  destroy(id: string, options: { ctx: Context }): unknown
}

/** What a Keygrip offers. */
export interface KeyRing {
  sign(data: string): string
  index(data: string, digest: string): number
}

type UserId = string | number | bigint | null | undefined

/** koa-session's options, with their names and units, and `keys`, `encrypt` and `userId`. */
export interface SessionOptions {
  /** Secrets, newest first. The first signs, and any opens. Default: `app.keys`. */
  keys?: string | readonly (string | Buffer)[] | KeyRing
  /** Keeps the data on the server, and only an id in the cookie. Default: the data is in the cookie. */
  store?: Store | KoaSessionStore
  /** Hides the cookie's content from the visitor, with AES-256-GCM. Default: false. */
  encrypt?: boolean
  /** Whose session this is, for ending a user's sessions. Default: the user given to `login()`, or its `id`. */
  userId?(session: Session): UserId | PromiseLike<UserId>

  /** The cookie's name. Default: `koa.sess`. */
  key?: string
  /** Milliseconds from the last save, or `'session'` for a cookie that ends with the browser. Default: one day. */
  maxAge?: number | 'session'
  /** Starts the lifetime afresh on each request that uses the session. Default: false. */
  rolling?: boolean
  /** Starts the lifetime afresh when a request uses the session and half of it is gone. Default: false. */
  renew?: boolean
  /** Saves at the end of the request. If false, call `ctx.session.manuallyCommit()`. Default: true. */
  autoCommit?: boolean
  /** Default: true. */
  signed?: boolean
  /** Default: true. */
  httpOnly?: boolean
  /** Default: on HTTPS, and always where browsers demand it (`__Host-`, `__Secure-`, SameSite=None, Partitioned). */
  secure?: boolean
  /** `'lax'`, `'strict'` or `'none'`; false sends no attribute. Default: `'lax'`. */
  sameSite?: string | boolean
  /** Default: `/`. */
  path?: string
  domain?: string
  priority?: 'low' | 'medium' | 'high'
  partitioned?: boolean
  /** Replaces a cookie of the same name that the response already sets. Default: true. */
  overwrite?: boolean

  /** A class of koa-session stores, of which each request makes one. */
  ContextStore?: new (
    ctx: Context,
  ) => KoaSessionStore
  /** Carries the id somewhere other than in a cookie. Needs a store. */
  externalKey?: { get(ctx: Context): string | undefined; set(ctx: Context, id: string): void }
  /** Makes an id. Default: `prefix` and a random UUID. */
  genid?(ctx: Context): string
  prefix?: string
  /** The cookie's text for the data. Default: JSON in base64. */
  encode?(data: SessionData): string
  decode?(text: string): unknown
  /** A falsy answer drops a loaded session. */
  valid?(ctx: Context, data: SessionData): unknown
  /** The save waits for a promise, and fails with it. */
  beforeSave?(ctx: Context, session: Session): unknown
}
