import type { JobState, StoredJob } from '../driver.js'
import { readFailure, type StoredError } from './failure.js'
import { readPayload } from './read-payload.js'

/** A job as the backend holds it. */
export interface JobRecord {
  id: string
  name: string
  queue: string
  connection: string
  state: JobState
  /** Undefined if the payload is damaged. */
  data: unknown
  /** Tries begun so far. */
  attempts: number
  /** What the job last gave to `job.progress()`. */
  progress: unknown
  error?: StoredError
  failedAt?: Date
}

export interface FailedJob extends JobRecord {
  error: StoredError
  failedAt: Date
}

/** One damaged job must not keep the others from being listed. */
function leniently(read: (text: string) => unknown, text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : read(text)
  } catch {
    return undefined
  }
}

export function toRecord(stored: StoredJob, connection: string): JobRecord {
  const { id, name, queue, state, attempts } = stored
  const data = leniently(readPayload, stored.payload)
  const record = {
    id,
    name,
    queue,
    connection,
    state,
    data,
    attempts,
    progress: leniently(readPayload, stored.progress),
  }
  if (state !== 'failed') return record
  return { ...record, ...readFailure(stored.failure ?? ''), failedAt: new Date(stored.failedAt ?? 0) }
}
