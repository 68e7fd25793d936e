import { createHash, randomUUID } from 'node:crypto'
import { checkOptionNames, invalidOption } from '@onionkit/core/internal'
import { checkName, type Delay, toDelayMs } from './checks.js'
import { type AnyJob, isJob, type JobDefinition } from './define-job.js'
import type { NewJob } from './driver.js'
import { writePayload } from './stored/write-payload.js'

export interface PushOptions {
  /** Default: the job's own, or else the queue's default. */
  queue?: string | undefined
  /** Seconds or a moment before which the job does not run. */
  delay?: Delay | undefined
  /** While a job of this name and key waits or runs on this queue, the push adds nothing and gives that job's id. */
  key?: string | number | undefined
}

/** A job, or only its name where its code is in another program. */
export type JobOrName<Data> = JobDefinition<Data> | string

/** The payload may be left out if its type allows. A string in place of the options is a queue's name. */
export type PushArguments<Data> = undefined extends Data
  ? [data?: Data, options?: PushOptions | string]
  : [data: Data, options?: PushOptions | string]

export interface BulkEntry<Data = unknown> extends PushOptions {
  job: JobOrName<Data>
  data: NoInfer<Data>
}

export interface Push extends PushOptions {
  job: AnyJob | string
  data: unknown
}

const OPTIONS = ['queue', 'delay', 'key']

export function pushOptions(options: unknown): PushOptions | undefined {
  if (options === undefined) return undefined
  if (typeof options === 'string') return { queue: options }
  checkOptionNames('A push', options, OPTIONS)
  return options as PushOptions
}

const isList = (value: unknown): value is Iterable<unknown> =>
  typeof value === 'object' && Symbol.iterator in Object(value)

/** Reads the three forms of `bulk`. */
export function bulkPushes(first: unknown, second: unknown, third: unknown): Push[] {
  if (!Array.isArray(first)) {
    if (!isList(second)) throw invalidOption('payloads', 'a list', second)
    const options = pushOptions(third)
    return Array.from(second, (data) => ({ ...options, job: first as AnyJob, data }))
  }
  return Array.from(first, (item) => {
    if (isJob(item) || typeof item === 'string') return { ...pushOptions(third), job: item, data: second }
    checkOptionNames('An entry of bulk()', item, ['job', 'data', ...OPTIONS])
    return { ...pushOptions(second), ...item }
  })
}

let lastStamp = 0

/** Ids of one process sort in the order of their making, which keeps jobs in order and an index compact. */
function newId(): string {
  lastStamp = Math.max(lastStamp + 1, Date.now() * 1000)
  return `${lastStamp.toString(36).padStart(11, '0')}-${randomUUID().slice(-10)}`
}

function digestKey(queue: string, name: string, key: unknown): string | undefined {
  if (key === undefined) return undefined
  if (!(typeof key === 'string' && key) && !Number.isFinite(key)) {
    throw invalidOption('key', 'a string that is not empty, or a number', key)
  }
  return createHash('sha256')
    .update(JSON.stringify([queue, name, String(key)]))
    .digest('hex')
}

export function newJob({ job, data, queue, delay, key }: Push, defaultQueue: string, maxPayload: number): NewJob {
  if (!isJob(job) && typeof job !== 'string') throw invalidOption('job', 'what defineJob() returns, or a name', job)
  const own: Partial<AnyJob> = typeof job === 'string' ? {} : job
  const name = own.name ?? checkName('job', job)
  const target = queue === undefined ? (own.queue ?? defaultQueue) : checkName('queue', queue)
  return {
    id: newId(),
    queue: target,
    name,
    payload: writePayload(name, data, maxPayload),
    delayMs: toDelayMs('delay', delay ?? own.delay ?? 0),
    key: digestKey(target, name, key ?? own.key?.(data as never)),
  }
}
