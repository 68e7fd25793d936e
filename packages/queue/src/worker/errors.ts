import { OnionkitError } from '@onionkit/core/internal'

export const timedOut = (name: string, seconds: number) =>
  new OnionkitError('E_JOB_TIMEOUT', `The job "${name}" timed out after ${seconds} s.`)

export const unknownJob = (name: string) =>
  new OnionkitError('E_UNKNOWN_JOB', `The job "${name}" is unknown to this worker. Add it to "jobs", then retry it.`)

export const crashed = (name: string) =>
  new OnionkitError(
    'E_JOB_CRASHED',
    `The job "${name}" has no tries left: in the last one its worker died or lost its lease.`,
  )

export const expired = (name: string) =>
  new OnionkitError('E_JOB_TIMEOUT', `The job "${name}" passed its "retryUntil" while it waited for another try.`)

export const releasedTooOften = (name: string) =>
  new OnionkitError('E_JOB_RELEASED', `The job "${name}" was released on its last try. Raise its "tries".`)

export const stopped = (name: string) =>
  new OnionkitError('E_WORKER_STOPPED', `The worker stopped before the job "${name}" had finished.`)

export const leaseLost = (name: string) =>
  new OnionkitError(
    'E_LEASE_LOST',
    `The lease on the job "${name}" could not be renewed in time, so another worker may run it.`,
  )

export const abandoned = (name: string) =>
  new OnionkitError(
    'E_JOB_ABANDONED',
    `The job "${name}" ignored its signal, and may still be running. Use job.signal.`,
  )

export const failedUnheard = (name: string, cause: Error) =>
  new OnionkitError('E_JOB_FAILED', `The job "${name}" failed: ${cause.message}`, { cause })

export const scopeSkipped = () =>
  new OnionkitError('E_INVALID_OPTION', 'The option "scope" returned without calling the function that it was given.')
