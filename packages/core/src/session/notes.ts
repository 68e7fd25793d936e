import { randomBytes } from 'node:crypto'

/**
 * The key under which a stored session holds our bookkeeping. It starts with no `_`, which koa-session would drop,
 * and holds no `$` or `.`, which MongoDB stores dislike.
 */
export const SESSION_NOTES = '~onionkit'

const VERSION = 1

/** What the packages keep in a session beside the user's data. */
export interface SessionNotes {
  /** The keys that hold flash data, each with a stamp that tells one flashing from the next. */
  flash?: Record<string, string>
  /** The secret behind the form tokens. */
  secret?: string
  /** The page that a guest asked for. */
  intended?: string
  /** The id of the user who logged in. */
  user?: string
}

/** The notes as stored, or empty ones if they are absent or of a version that this code does not know. */
export function openNotes(stored: unknown): SessionNotes {
  return (stored as { v?: unknown } | null | undefined)?.v === VERSION
    ? (stored as SessionNotes)
    : ({ v: VERSION } as SessionNotes)
}

/** Whether there is anything in the notes beside their version. */
export function holdsNotes(notes: SessionNotes): boolean {
  return Object.entries(notes).some(([name, value]) => name !== 'v' && value !== undefined)
}

/** A value for the `secret` note. */
export function newSecret(): string {
  return randomBytes(18).toString('base64url')
}
