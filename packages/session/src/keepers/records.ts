import { OnionkitError } from '@onionkit/core/internal'
import type { SessionRecord } from '../record.js'

export interface WriteFacts {
  /** What the write is expected to leave. Absent if the lifetime stays as it is. */
  expected?: SessionRecord
  altersData: boolean
  altersUser: boolean
}

/** Sessions by id, on the server. */
export interface Records {
  /** How long a session lasts whose cookie ends with the browser, if the store needs to be told. */
  readonly idleLimit?: number
  /** The record, which requests may share and must not alter, or a promise of it. A failure is always a rejection. */
  read(id: string): unknown
  create(id: string, record: SessionRecord, altersData: boolean): Promise<void>
  /** Replaces a record that is still there, and gives the result. */
  change(
    id: string,
    apply: (current: SessionRecord) => SessionRecord,
    facts: WriteFacts,
  ): Promise<SessionRecord | undefined>
  /** Removes a record, and gives what it held last. */
  take(id: string): Promise<SessionRecord | undefined>
  remove(id: string): Promise<void>
  /** Ends the user's sessions other than `id`, and says whether `id` itself was still there to ask for it. */
  revokeOthers?(user: string, id: string): Promise<boolean>
}

export const storeNeeded = () =>
  new OnionkitError(
    'E_SESSION_STORE_NEEDED',
    "A user's sessions can only be ended in a store that can find them. " +
      'Mount session({ store }) with memoryStore() or redisStore().',
  )
