import type { Change } from '../change.js'
import type { SessionRecord } from '../record.js'

/** What the client must hold after a save: the data or the id, and until when. */
export interface Ticket {
  text: string
  expires: number | undefined
}

/** Where one request's session is kept: in its cookie, or in a store. */
export interface Keeper {
  /** Whether the client's cookie, or the stored record, should be written again even if nothing changes. */
  readonly stale: boolean
  /** Whether the next save must reach the client to be of any use. */
  readonly needsTicket: boolean
  id(): string | undefined
  /** Fetches ahead what `open` needs. It never rejects: a failure belongs to the requests that use the session. */
  load(): Promise<void> | undefined
  /** The session that the request came with. It is asked for once. */
  open(): SessionRecord | undefined
  /** A cheap guess, which errs only towards true. */
  mayHoldFlash(): boolean
  sharedSecret(): string | undefined
  /** The next save goes under a new id. */
  renew(evenIfEnded: boolean): void
  /** Lets go of the session. `removeDropped` ends it, and the next save starts a new one. */
  drop(): void
  removeDropped(): Promise<void>
  /** Gives no ticket if the client's cookie must stay as it is. */
  save(change: Change): Promise<Ticket | undefined>
  revokeOthers(user: string | undefined): Promise<void>
}

/** The end of a cookie for this record. One for the browser's session has none. */
export const cookieExpiry = (record: SessionRecord) => (record._session ? undefined : record._expire)
