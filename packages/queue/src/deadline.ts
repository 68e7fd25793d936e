import { OnionkitError } from '@onionkit/core/internal'

export interface Deadline {
  /** Whether the caller has been told that the call failed. */
  passed: boolean
  /** Called at that moment. */
  onPassed: (() => unknown)[]
  /** Starts the time afresh, after a part of a long call has been answered. */
  extend(): void
}

export const unavailable = (backend: string, cause: unknown) => {
  const { message, code } = cause as NodeJS.ErrnoException
  return new OnionkitError('E_QUEUE_UNAVAILABLE', `The queue cannot use ${backend}: ${message || code}`, {
    status: 503,
    cause,
  })
}

/** Rejects when `task` takes too long. The task goes on, and must look at its deadline before it changes anything. */
export function withDeadline<T>(backend: string, ms: number, task: (deadline: Deadline) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let verdict: NodeJS.Immediate | undefined
    const giveUp = () => {
      clearTimeout(timer)
      deadline.passed = true
      for (const callback of deadline.onPassed) callback()
      const message = `The queue had no answer from ${backend} within ${ms / 1000} s. Check that it is up and reachable.`
      reject(new OnionkitError('E_QUEUE_TIMEOUT', message, { status: 503 }))
    }
    // After a blocked event loop, timers run before sockets are read: the answer may be there already.
    const timer = setTimeout(() => {
      verdict = setImmediate(giveUp)
    }, ms)
    const deadline: Deadline = {
      passed: false,
      onPassed: [],
      extend() {
        clearImmediate(verdict)
        timer.refresh()
      },
    }
    const ending =
      <V>(settle: (value: V) => void) =>
      (value: V) => {
        clearTimeout(timer)
        clearImmediate(verdict)
        settle(value)
      }
    task(deadline).then(ending(resolve), ending(reject))
  })
}
