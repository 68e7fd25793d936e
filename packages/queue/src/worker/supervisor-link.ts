import type { Claim } from '../driver.js'
import { limitMs } from '../policy.js'
import type { Attempt } from './attempt.js'

/** Tells a child that it is supervised. It holds the jobs of the child before it, if that was killed. */
export const SUPERVISED = 'ONIONKIT_QUEUE_SUPERVISED'

export interface Orphan {
  connection: string
  /** Without its payload. */
  claim: Claim
  /** Whether this is the job that the child was killed for. The others lose no try. */
  overran: boolean
}

export type Report =
  { onionkitQueue: 'started'; orphan: Orphan; limitMs: number } | { onionkitQueue: 'ended'; id: string }

export interface SupervisorLink {
  /** Resolves when the report has left the process: the job may block the event loop from its first line. */
  started(attempt: Attempt): Promise<void>
  ended(attempt: Attempt): void
  takeOrphans(): Orphan[]
  close(): void
}

const send = (report: Report) => new Promise<void>((resolve) => process.send?.(report, () => resolve()))

let orphans: Orphan[] | undefined

/** Undefined in a process that no supervisor started. */
export function linkToSupervisor(connection: string, onGone: () => void): SupervisorLink | undefined {
  const given = process.env[SUPERVISED]
  if (given && process.send) orphans = JSON.parse(given)
  // The processes that jobs start are not the supervisor's.
  delete process.env[SUPERVISED]
  if (!orphans) return undefined
  if (process.connected) process.once('disconnect', onGone)
  else queueMicrotask(onGone)
  return {
    started(attempt) {
      const orphan = { connection, claim: { ...attempt.claim, payload: '' }, overran: false }
      return send({ onionkitQueue: 'started', orphan, limitMs: limitMs(attempt.job.timeout) })
    },
    ended: ({ claim }) => void send({ onionkitQueue: 'ended', id: claim.id }),
    takeOrphans() {
      const own = orphans?.filter((orphan) => orphan.connection === connection) ?? []
      orphans = orphans?.filter((orphan) => !own.includes(orphan))
      return own
    },
    close: () => void process.off('disconnect', onGone),
  }
}
