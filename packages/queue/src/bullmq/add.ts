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

/** What a stalled Redis has been sent cannot be called back. It finds the removal right behind, when it reads on. */
function undoIfLate(session: Session, deadline: Deadline, jobs: NewJob[]): void {
  const remove = ({ queue, id }: NewJob) => session.queue(queue).remove(id, false)
  deadline.onPassed.push(() => Promise.allSettled(jobs.map(remove)))
}

/** Sends jobs of one queue in small pipelines, so that Redis stores one while the next is made. */
async function send(session: Session, queue: string, jobs: NewJob[]): Promise<string[]> {
  const add = (part: NewJob[]) => session.queue(queue).addJobs(part.map((job) => ({ job: toJson(job), jobId: job.id })))
  return (await Promise.all(Array.from(batches(jobs, 100), add))).flat()
}

async function addOne(session: Session, deadline: Deadline, prefix: string, job: NewJob): Promise<string[]> {
  const listing = listQueue(session, prefix, job.queue)
  if (listing) await listing
  if (deadline.passed) return []
  undoIfLate(session, deadline, [job])
  return [await session.queue(job.queue).addJob(toJson(job), job.id)]
}

async function addMany(session: Session, deadline: Deadline, prefix: string, jobs: NewJob[]): Promise<string[]> {
  const holders = new Map<string, string | undefined>()
  for (const batch of batches(jobs)) {
    if (deadline.passed) break
    undoIfLate(session, deadline, batch)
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

export const addJobs = (session: Session, deadline: Deadline, prefix: string, jobs: NewJob[]): Promise<string[]> =>
  jobs.length === 1 ? addOne(session, deadline, prefix, jobs[0] as NewJob) : addMany(session, deadline, prefix, jobs)
