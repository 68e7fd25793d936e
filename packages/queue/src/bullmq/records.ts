import type { JobJson, MinimalJob, RedisQueueBackend } from 'bullmq'
import { batches } from '../batches.js'
import type { Deadline } from '../deadline.js'
import type { JobState, QueueStatus, StoredJob } from '../driver.js'
import type { Session } from './link.js'

const RELIST_MS = 1000

/** BullMQ keeps no list of its queues. The name is written again now and then, in case Redis was flushed. */
export function listQueue(session: Session, prefix: string, queue: string): Promise<unknown> | undefined {
  const now = performance.now()
  if (now - (session.listedAt.get(queue) ?? -Infinity) < RELIST_MS) return undefined
  session.listedAt.set(queue, now)
  return session.client.sadd(`${prefix}:queues`, queue)
}

function failureOf({ stacktrace, failedReason }: JobJson): string | undefined {
  try {
    return String(JSON.parse(stacktrace ?? '')[0] ?? failedReason)
  } catch {
    return failedReason
  }
}

const toStored = (queue: string, id: string, state: JobState, job: JobJson): StoredJob => ({
  id,
  queue,
  name: job.name,
  payload: job.data,
  state,
  attempts: job.attemptsMade + job.stalledCounter + Number(state === 'running'),
  progress: typeof job.progress === 'string' ? job.progress : undefined,
  failure: failureOf(job),
  failedAt: job.finishedOn,
})

/** Reads and changes the jobs that no worker holds, for one call. */
export class Records {
  readonly #session: Session
  readonly #deadline: Deadline
  readonly #prefix: string

  constructor(session: Session, deadline: Deadline, prefix: string) {
    this.#session = session
    this.#deadline = deadline
    this.#prefix = prefix
  }

  async find(id: string): Promise<StoredJob | undefined> {
    const found = await this.#eachQueue(undefined, async (queue, backend) => {
      if (Object.hasOwn(backend.keys, id)) return []
      const [job, state] = await Promise.all([backend.getJobData(id), backend.getState(id)])
      if (!job || state === 'unknown') return []
      if (state === 'active' || state === 'failed')
        return toStored(queue, id, state === 'active' ? 'running' : state, job)
      const score = await this.#session.client.zscore(backend.toKey('delayed'), id)
      // The low 12 bits order the jobs of one millisecond.
      return toStored(queue, id, Number(score) / 0x1000 > Date.now() ? 'delayed' : 'waiting', job)
    })
    return found[0]
  }

  status(only: string | undefined): Promise<QueueStatus[]> {
    return this.#eachQueue(only, async (queue, backend) => {
      // A delayed job stays in its set until a worker looks, though its time has come.
      const [[waiting = 0, delayed = 0, running = 0, failed = 0], [due = 0]] = await Promise.all([
        backend.getCounts(['waiting', 'delayed', 'active', 'failed']),
        backend.getCounts(['delayed'], Date.now()),
      ])
      return { queue, waiting: waiting + due, delayed: delayed - due, running, failed }
    })
  }

  failed(only: string | undefined, limit: number): Promise<StoredJob[]> {
    return this.#eachQueue(only, async (queue, backend) => {
      const ids = await this.#session.client.zrevrange(backend.toKey('failed'), 0, limit - 1)
      return this.#eachId(ids, async (id) => {
        const job = await backend.getJobData(id)
        return job?.finishedOn ? toStored(queue, id, 'failed', job) : []
      })
    })
  }

  retry(ids: string[] | undefined): Promise<number> {
    return this.#changeFailed(ids, async (backend, id) => {
      if ((await this.#session.client.zscore(backend.toKey('failed'), id)) === null) return false
      try {
        await backend.updateProgress(id, 0)
        await backend.retryFinishedJob({ id, opts: {} } as MinimalJob, 'failed', { resetAttemptsMade: true })
        return true
      } catch (error) {
        // BullMQ's own codes: somebody else has retried or deleted it meanwhile.
        if ((error as { code: number }).code < 0) return false
        throw error
      }
    })
  }

  forget(ids: string[] | undefined): Promise<number> {
    return this.#changeFailed(ids, async (backend, id) => {
      // Out of the set first, so that a job which somebody has just retried is not removed.
      if ((await this.#session.client.zrem(backend.toKey('failed'), id)) === 0) return false
      await backend.remove(id, false)
      return true
    })
  }

  async #changeFailed(ids: string[] | undefined, change: (backend: RedisQueueBackend, id: string) => Promise<boolean>) {
    const changed = await this.#eachQueue(undefined, async (_queue, backend) => {
      const chosen = ids ?? (await this.#session.client.zrevrange(backend.toKey('failed'), 0, -1)).reverse()
      return this.#eachId(chosen, (id) => change(backend, id))
    })
    return changed.filter(Boolean).length
  }

  async #eachQueue<T>(only: string | undefined, task: (queue: string, backend: RedisQueueBackend) => Promise<T | T[]>) {
    const queues = only === undefined ? await this.#session.client.smembers(`${this.#prefix}:queues`) : [only]
    return this.#eachId(queues, (queue) => task(queue, this.#session.queue(queue)))
  }

  async #eachId<T>(ids: string[], task: (id: string) => Promise<T | T[]>): Promise<T[]> {
    const results: (T | T[])[] = []
    for (const batch of batches(ids)) {
      if (this.#deadline.passed) break
      results.push(...(await Promise.all(batch.map(task))))
      this.#deadline.extend()
    }
    return results.flat() as T[]
  }
}
