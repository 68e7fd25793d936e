import type { Context } from 'koa'
import { OnionkitError } from '../errors.js'
import { markPrivate } from '../private-response.js'
import { isSessionMember, type SessionAccess } from './access.js'
import { expireFlash } from './flash.js'
import { holdsNotes, newSecret, openNotes, SESSION_NOTES, type SessionNotes } from './notes.js'

type Data = Record<string, unknown>
type Host = { session?: Data | null; sessionId?: unknown; regenerateSession?: () => unknown }

/** The stamp of a flash value whose second request has begun. */
const SEEN = 'seen'

const isKoaSession = (session: Data) => '_requireSave' in session

/** express-session and koa-generic-session keep the cookie's settings among the data. */
const isCookieSettings = (value: unknown) =>
  typeof value === 'object' && value !== null && ('httpOnly' in value || 'originalMaxAge' in value || 'maxAge' in value)

/** Calls a method that takes a callback, returns a promise, or does its work at once. */
function finished(session: Data, method: (done: (error?: unknown) => void) => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const result = method.call(session, (error) => (error ? reject(error) : resolve(undefined)))
    if (result instanceof Promise || method.length === 0) resolve(result)
  })
}

/** The session of another middleware: koa-session, koa-generic-session, express-session, cookie-session and their like. */
export class ForeignSession implements SessionAccess {
  readonly #ctx: Context
  readonly #host: Host
  #begun = false
  #renewed = false

  constructor(ctx: Context) {
    this.#ctx = ctx
    this.#host = ctx as Host
  }

  data(): Data {
    const session = this.#host.session ?? {}
    if (!this.#begun) this.#begin(session)
    return session
  }

  reserves(key: string): boolean {
    const session = this.data()
    if (key === 'cookie') return isCookieSettings(session.cookie)
    if (isKoaSession(session) && (key === 'isNew' || key.startsWith('_'))) return true
    return key === SESSION_NOTES || isSessionMember(session, key)
  }

  willWrite(): void {
    this.#host.session ??= {}
  }

  notes(): SessionNotes {
    return openNotes(this.data()[SESSION_NOTES])
  }

  note<Name extends keyof SessionNotes>(name: Name, value: SessionNotes[Name]): void {
    const notes = { ...this.notes() }
    if (notes[name] === value) return
    if (value === undefined) delete notes[name]
    else notes[name] = value
    this.willWrite()
    if (holdsNotes(notes)) this.data()[SESSION_NOTES] = notes
    else delete this.data()[SESSION_NOTES]
  }

  sharedSecret(): string | undefined {
    const session = this.data()
    const name = ['externalKey', 'id'].find((key) => isSessionMember(session, key))
    const id = name ? session[name] : this.#host.sessionId
    // koa-session goes on showing the old id after a renewal.
    return typeof id === 'string' && !this.#renewed ? id : undefined
  }

  async regenerate(): Promise<void> {
    this.willWrite()
    const old = this.data()
    const kept = Object.entries(old).filter(([key]) => key === SESSION_NOTES || !this.reserves(key))
    const { maxAge, regenerate } = old
    this.#renewed = true
    if (typeof regenerate === 'function') await finished(old, regenerate as () => unknown)
    else await this.#host.regenerateSession?.()

    this.willWrite()
    Object.assign(this.data(), Object.fromEntries(kept))
    if (this.notes().secret) this.note('secret', newSecret())
    // koa-session forgets `maxAge: 'session'` once it has saved. Setting it also makes sure of the final save.
    if (isKoaSession(old)) this.data().maxAge = maxAge
  }

  /** Renewing an emptied session ends the old id too, and unlike `destroy` it leaves a session to write to. */
  destroy(): Promise<void> {
    delete this.data()[SESSION_NOTES]
    return this.regenerate()
  }

  async revokeOthers(): Promise<void> {
    throw new OnionkitError(
      'E_SESSION_STORE_NEEDED',
      "This session middleware cannot find a user's sessions. Mount session({ store }) with memoryStore() or redisStore().",
    )
  }

  /** Nothing tells us when the request ends, so flash data is aged when the next one first uses the session. */
  #begin(session: Data): void {
    if (session instanceof Promise) {
      throw new OnionkitError(
        'E_SESSION_MISSING',
        'ctx.session is a promise. Turn off the deferred loading of sessions.',
      )
    }
    this.#begun = true
    markPrivate(this.#ctx)
    const { flash } = this.notes()
    if (!flash) return
    const fresh = expireFlash(session, flash, (_key, stamp) => stamp === SEEN)
    this.note('flash', fresh && Object.fromEntries(Object.keys(fresh).map((key) => [key, SEEN])))
  }
}
