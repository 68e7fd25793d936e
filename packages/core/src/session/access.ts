import type { SessionNotes } from './notes.js'

/** Where `session()` puts its own `SessionAccess` on the context. */
export const SESSION_ACCESS = Symbol.for('onionkit.session')

/** What the packages need of a request's session, whichever middleware provides it. Any use marks the response private. */
export interface SessionAccess {
  /** The live object behind `ctx.session`. */
  data(): Record<string, unknown>
  /** Whether the middleware keeps this top-level key for itself, or would not save it. */
  reserves(key: string): boolean
  /** Announces a write at `path`. How it is made decides how it meets a parallel request's write. */
  willWrite(path: string, how: 'set' | 'push'): void
  notes(): Readonly<SessionNotes>
  /** Writes one note; `undefined` removes it. */
  note<Name extends keyof SessionNotes>(name: Name, value: SessionNotes[Name]): void
  /** Text that parallel requests of this session share and outsiders cannot know. A new session has none. */
  sharedSecret(): string | undefined
  /**
   * Moves the data to a new id, and ends the old one with its form tokens. If another request has ended the session
   * meanwhile, it stays ended; with `evenIfEnded`, what this request wrote starts a new one.
   */
  regenerate(options?: { evenIfEnded: boolean }): Promise<void>
  /** Ends the session, whose data has been cleared. Later writes start a new one. */
  destroy(): Promise<void>
  /** Ends every other session of this session's user. */
  revokeOthers(): Promise<void>
}

/** Whether `key` is a method, an accessor or a hidden field of the session object, as against a place for data. */
export function isSessionMember(session: object, key: string): boolean {
  return key in session && !Object.prototype.propertyIsEnumerable.call(session, key) && !(key in Object.prototype)
}
