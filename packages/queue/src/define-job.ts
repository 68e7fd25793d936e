import { checkFunction, checkOptionNames, invalidOption, isClass } from '@onionkit/core/internal'
import { checkHook, checkName, toDelayMs } from './checks.js'
import type { Job } from './job.js'
import { checkRetryOptions, type RetryOptions } from './policy.js'

export interface JobHandler<Data = unknown> {
  /** Returning completes the job; throwing retries it. */
  handle: (data: Data, job: Job) => unknown
  /** Called once, after the last try has failed. */
  failed?: (data: Data, error: Error, job: Job) => unknown
}

export interface JobOptions<Data = unknown> extends RetryOptions {
  /** Where a push puts the job, unless it says otherwise. Default: the queue's default. */
  queue?: string | undefined
  /** Seconds that a push delays the job, unless it says otherwise. Default: 0. */
  delay?: number | undefined
  /** The key by which a push is deduplicated, unless it gives one. */
  key?: ((data: Data) => string | number | undefined) | undefined
  /** No retry starts after this moment. With it, `tries` has no limit unless the job sets one. */
  retryUntil?: ((data: Data) => Date) | undefined
}

/** A class that the queue's `make` option builds. Its static fields are the job's options. */
export type JobClass<Data = unknown> = new (...args: never[]) => JobHandler<Data>

export interface JobDefinition<Data = unknown> extends Readonly<JobOptions<Data>> {
  readonly name: string
  readonly handler: JobHandler<Data> | JobClass<Data>
}

/** A job with any payload. */
export type AnyJob = JobDefinition<never>

const DEFINED = Symbol.for('onionkit.queue.job')
const KEYS = ['handle', 'failed', 'tries', 'backoff', 'timeout', 'queue', 'delay', 'key', 'retryUntil']

export const isJob = (value: unknown): value is AnyJob =>
  typeof value === 'object' && value !== null && DEFINED in value

/** Describes a job. The name is what is stored, so it must stay the same while such jobs are waiting. */
export function defineJob<Data = unknown>(
  name: string,
  job: (JobHandler<Data> & JobOptions<Data>) | JobClass<Data> | JobHandler<Data>['handle'],
): JobDefinition<Data> {
  checkName('name', name)
  const handler = (typeof job === 'function' && !isClass(job) ? { handle: job } : job) as JobHandler<Data>
  if (!isClass(handler)) {
    checkFunction('handle', handler?.handle)
    if (handler.constructor === Object) checkOptionNames('defineJob()', handler, KEYS)
    checkHook('failed', handler.failed)
  }
  const options = handler as JobOptions<Data>
  if (options.delay !== undefined) toDelayMs('delay', options.delay)
  return Object.freeze({
    [DEFINED]: true,
    name,
    handler,
    ...checkRetryOptions(options),
    queue: options.queue === undefined ? undefined : checkName('queue', options.queue),
    delay: options.delay,
    key: checkHook('key', options.key)?.bind(handler),
    retryUntil: checkHook('retryUntil', options.retryUntil)?.bind(handler),
  })
}

export function jobsByName(jobs: AnyJob | readonly AnyJob[] = []): Map<string, AnyJob> {
  const byName = new Map<string, AnyJob>()
  for (const job of [jobs].flat()) {
    if (!isJob(job)) throw invalidOption('jobs', 'a list of what defineJob() returns', job)
    if ((byName.get(job.name) ?? job) !== job) throw invalidOption('jobs', 'free of two jobs with one name', job.name)
    byName.set(job.name, job)
  }
  return byName
}
