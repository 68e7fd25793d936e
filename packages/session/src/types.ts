import type { SessionOptions } from './options.js'

/** Your keys. Give them types with `declare module 'onionkit/session' { interface SessionData { views?: number } }`. */
export interface SessionData {
  [key: string]: unknown
}

type Done = (error?: Error) => void

/** `ctx.session`: your data, with the members of a koa-session object. */
export interface Session extends SessionData {
  /** Whether the request came without a session. */
  readonly isNew: boolean
  /** The number of keys. */
  readonly length: number
  readonly populated: boolean
  /** The id, when there is a store. */
  readonly externalKey: string | undefined
  /** This session's lifetime in milliseconds. A change is remembered. */
  maxAge: number | 'session'
  toJSON(): SessionData
  /** Saves now, changed or not. */
  save(): Promise<void>
  save(done: Done): void
  /** Saves now, under a new id. */
  regenerate(): Promise<void>
  regenerate(done: Done): void
  /** Saves now if there is anything to save, for `autoCommit: false`. */
  manuallyCommit(): Promise<void>
}

declare module 'koa' {
  interface ExtendableContext {
    get session(): Session
    /** An object replaces the data, and `null` ends the session. */
    set session(value: SessionData | null)
    /** This request's copy of the options. Changes to the cookie's attributes apply to this response. */
    readonly sessionOptions: SessionOptions
  }
}

/** Inherited, so that @types/express-session, which is known by its `sessionID`, can declare `session` in its own way. */
interface WithSession {
  session: 'sessionID' extends keyof Express.Request ? unknown : Session
}

declare global {
  namespace Express {
    interface Request extends WithSession {}
  }
}
