import type { Queue, QueueEvents } from '@onionkit/queue'
import type { Application } from '../application.js'
import { inOwnScope } from '../lifetimes.js'

/** The queue's events, under think-queue's names where it has them. */
export interface JobEvents {
  JobProcessing: QueueEvents['processing']
  JobProgress: QueueEvents['progress']
  JobProcessed: QueueEvents['processed']
  JobReleased: QueueEvents['released']
  /** A try has failed. With a `delay`, another follows; without, this comes after `JobFailed`. */
  JobExceptionOccurred: QueueEvents['failed'] & { delay?: number }
  JobFailed: QueueEvents['failed']
  JobInterrupted: QueueEvents['interrupted']
  WorkerStopping: QueueEvents['stopping']
}

const NAMES: Record<keyof QueueEvents, (keyof JobEvents)[]> = {
  processing: ['JobProcessing'],
  progress: ['JobProgress'],
  processed: ['JobProcessed'],
  released: ['JobReleased'],
  retrying: ['JobExceptionOccurred'],
  failed: ['JobFailed', 'JobExceptionOccurred'],
  interrupted: ['JobInterrupted'],
  stopping: ['WorkerStopping'],
}

/** Passes a queue's events on to the app's. Each listener that is still running has a promise in `pending`. */
export function relayEvents(app: Application, queue: Queue, pending: Set<Promise<unknown>>): void {
  function relay(name: string, payload: unknown): void {
    if (!app.event.hasListener(name)) return
    // A worker runs in no scope, where facades might follow another app.
    const run = inOwnScope(app, () => app.event.trigger(name, payload))
      .catch((error) => app.report(error, `A listener of "${name}" failed.`))
      .finally(() => pending.delete(run))
    pending.add(run)
  }
  for (const [event, names] of Object.entries(NAMES)) {
    queue.on(event as keyof QueueEvents, (payload) => {
      for (const name of names) relay(name, payload)
    })
  }
}
