import type { JobJson } from 'bullmq'
import { batches } from '../batches.js'
import type { Deadline } from '../deadline.js'
import type { NewJob } from '../driver.js'
import type { Session } from './link.js'
import { listQueue } from './records.js'

/** BullMQ keeps `data` as the JSON text that it is given. */
const toJson = ({ name, payload, delayMs, key }: NewJob) =>
  ({
    name,
    data: payload,
    timestamp: Date.now(),
    opts: { delay: delayMs || undefined, deduplication: key && { id: key } },
    deduplicationId: key,
  }) as JobJson

/** Sends jobs of one queue in one trip. */
function send(session: Session, queue: string, jobs: NewJob[]): Promise<string[]> {
  const backend = session.queue(queue)
  const [only] = jobs
  if (only && jobs.length === 1) return backend.addJob(toJson(only), only.id).then((id) => [id])
  return backend.addJobs(jobs.map((job) => ({ job: toJson(job), jobId: job.id })))
}

export async function addJobs(session: Session, deadline: Deadline, prefix: string, jobs: NewJob[]): Promise<string[]> {
  const holders = new Map<string, string | undefined>()
  for (const batch of batches(jobs)) {
    if (deadline.passed) break
    // What a stalled Redis has been sent cannot be called back. It finds the removal right behind, when it reads on.
    deadline.onPassed = () => {
      for (const { queue, id } of batch)
        session
          .queue(queue)
          .remove(id, false)
          .catch(() => {})
    }
    const sending = [...new Set(batch.map(({ queue }) => queue))].map(async (queue) => {
      const own = batch.filter((job) => job.queue === queue)
      const [, ids] = await Promise.all([listQueue(session, prefix, queue), send(session, queue, own)])
      for (const [index, { id, key }] of own.entries()) if (key) holders.set(id, ids[index])
    })
    await Promise.all(sending)
    deadline.extend()
  }
  return jobs.map(({ id }) => holders.get(id) ?? id)
}
