import type { Context } from 'koa'
import type { Change } from '../change.js'
import { accepts, notesOf, type SessionRecord } from '../record.js'
import { isSealed } from '../secrets.js'
import type { SessionCookie } from '../session-cookie.js'
import type { Settings } from '../settings.js'
import { cookieExpiry, type Keeper, type Ticket } from './keeper.js'
import { storeNeeded } from './records.js'

/** koa-session's JSON in base64, or the bare JSON if it is to be sealed, since sealing ends in base64 itself. */
function encodeJson(record: SessionRecord, { encrypt, decode }: Settings): string {
  const json = JSON.stringify(record)
  return encrypt && !decode ? json : Buffer.from(json).toString('base64')
}

const decodeJson = (text: string): unknown =>
  JSON.parse(text.startsWith('{') ? text : Buffer.from(text, 'base64').toString())

/** Keeps the whole session in its cookie. */
export class CookieKeeper implements Keeper {
  readonly #ctx: Context
  readonly #settings: Settings
  readonly #cookie: SessionCookie
  #expires: number | undefined
  #shared = false
  stale = false
  readonly needsTicket = true

  constructor(ctx: Context, settings: Settings, cookie: SessionCookie) {
    this.#ctx = ctx
    this.#settings = settings
    this.#cookie = cookie
  }

  id(): undefined {}

  load(): undefined {}

  open(): SessionRecord | undefined {
    const opened = this.#cookie.read(this.#ctx)
    const record = opened && this.#decode(opened.text)
    if (!opened || record === undefined || !accepts(this.#ctx, this.#settings, record)) return undefined
    this.stale = opened.stale
    this.#expires = record._expire
    this.#shared = true
    return record
  }

  mayHoldFlash(): boolean {
    const raw = this.#cookie.raw(this.#ctx)
    if (raw === undefined) return false
    if (!isSealed(raw) && !this.#settings.decode) return Buffer.from(raw, 'base64').includes('"flash":{')
    const opened = this.#cookie.read(this.#ctx)
    return notesOf((opened && this.#decode(opened.text)) ?? {}).flash !== undefined
  }

  sharedSecret(): string | undefined {
    return this.#shared ? this.#cookie.proof(this.#ctx) : undefined
  }

  renew(): void {
    this.#shared = false
  }

  drop(): void {
    this.#shared = false
    this.stale = false
  }

  async removeDropped(): Promise<void> {}

  async save({ result, quiet }: Change): Promise<Ticket> {
    if (!quiet) this.#expires = result._maxAge === undefined ? undefined : Date.now() + result._maxAge
    const record = this.#expires === undefined ? result : { ...result, _expire: this.#expires }
    this.stale = false
    const { encode } = this.#settings
    return { text: encode ? encode(record) : encodeJson(record, this.#settings), expires: cookieExpiry(record) }
  }

  async revokeOthers(): Promise<void> {
    throw storeNeeded()
  }

  #decode(text: string): SessionRecord | undefined {
    try {
      return (this.#settings.decode ?? decodeJson)(text) as SessionRecord
    } catch {
      return undefined
    }
  }
}
