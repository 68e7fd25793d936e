import { SESSION_NOTES } from '@onionkit/core/internal'
import { koaSessionBase } from './koa-session.js'
import { checkMaxAge, type MaxAge } from './record.js'
import type { SessionState } from './session-state.js'
import type { Session, SessionData } from './types.js'

export interface CommitOptions {
  save?: boolean
  regenerate?: boolean
}

/** What a session object asks of its request. */
export interface SessionOwner {
  use(): SessionState
  id(): string | undefined
  commit(options?: CommitOptions): Promise<void>
}

type Done = (error?: unknown) => void

const NOT_DATA = new Set([SESSION_NOTES, '__proto__', '_expire', '_maxAge', '_session'])
const READ_ONLY = new Set(['isNew', 'length', 'populated', 'externalKey'])

/** A koa-session object whose own properties are the user's data and nothing else. */
class SessionObject extends koaSessionBase() {
  readonly #owner: SessionOwner

  constructor(owner: SessionOwner) {
    super()
    this.#owner = owner
  }

  get isNew() {
    return this.#owner.use().isNew
  }

  get externalKey() {
    return this.#owner.id()
  }

  get maxAge() {
    return this.#owner.use().maxAge
  }

  set maxAge(value: MaxAge) {
    const state = this.#owner.use()
    state.ownOptions().maxAge = checkMaxAge(value)
    state.forced = true
  }

  // The stored format has these three names, so they are getters, which cannot be taken for data.
  get _expire() {
    return this.#owner.use().expires
  }

  get _maxAge() {
    return undefined
  }

  get _session() {
    return undefined
  }

  toJSON() {
    return Object.fromEntries(Object.entries(this).filter(([, value]) => typeof value !== 'function'))
  }

  commit(options?: CommitOptions | Done, done?: Done): Promise<void> | undefined {
    if (typeof options === 'function') return this.commit(undefined, options)
    const committed = this.#owner.commit(options)
    if (!done) return committed
    committed.then(() => done(), done)
    return undefined
  }
}

export function sessionObject(owner: SessionOwner, data: SessionData = {}): Session {
  const session = new SessionObject(owner) as unknown as Session
  for (const key of Object.keys(data)) {
    if (!NOT_DATA.has(key) && !READ_ONLY.has(key)) session[key] = data[key]
  }
  return session
}
