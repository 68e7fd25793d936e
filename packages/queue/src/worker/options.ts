import { checkCount, checkOptionNames, checkSeconds, invalidOption } from '@onionkit/core/internal'
import { checkHook, checkName, timerMs } from '../checks.js'
import { type AnyJob, jobsByName } from '../define-job.js'
import type { Connection } from '../options.js'
import { checkRetryOptions, type RetryOptions } from '../policy.js'

export interface WorkOptions extends RetryOptions {
  /** The jobs that this worker can run. Any other that it meets becomes a kept failure. */
  jobs?: AnyJob | readonly AnyJob[] | undefined
  /** In order of priority: a list, or names with commas between. Default: the default queue, then those that `jobs` name. */
  queues?: string | readonly string[] | undefined
  /** How many jobs run at once, over all queues. Default: 1. */
  concurrency?: number | undefined
  /** Runs one job, if one is ready, and stops. Default: false. */
  once?: boolean | undefined
  /** Seconds between two looks at empty queues, when nothing wakes the worker sooner. Default: 1. */
  sleep?: number | undefined
  /** Megabytes of heap and buffers above which the worker stops after a job. Default: 0, no limit. */
  memory?: number | undefined
  /** Seconds that running jobs get to finish when the worker stops. Default: 25. */
  grace?: number | undefined
  /** Stop on SIGTERM and SIGINT, and then end the process unless it has a listener of its own. Default: true. */
  signals?: boolean | undefined
  /** Gets one readable line for each try of a job. */
  log?: ((line: string) => unknown) | undefined
}

export const DEFAULT_GRACE = 25
const SHORTEST_SLEEP_MS = 20
const KEYS = 'jobs queues concurrency once sleep memory grace signals log tries backoff timeout'.split(' ')

export const graceMs = (grace: number) =>
  timerMs(grace === Infinity ? grace : checkSeconds('grace', grace, { allowZero: true }) * 1000)

function checkQueues(queues: unknown): string[] {
  const names = typeof queues === 'string' ? queues.split(',').map((name) => name.trim()) : queues
  if (!Array.isArray(names) || names.length === 0) throw invalidOption('queues', 'one or more names', queues)
  return [...new Set(names.map((name) => checkName('queues', name)))]
}

export function workSettings(options: WorkOptions, connection: Connection) {
  checkOptionNames('work()', options, KEYS)
  const { concurrency = 1, once = false, sleep = 1, memory = 0, grace = DEFAULT_GRACE, signals = true } = options
  const jobs = new Map([...connection.jobs, ...jobsByName(options.jobs)])
  // A worker without jobs would turn everything that waits into failures.
  if (jobs.size === 0 && options.jobs === undefined) throw invalidOption('jobs', 'a list of jobs', options.jobs)
  if (typeof memory !== 'number' || !(memory >= 0)) throw invalidOption('memory', 'a number of megabytes', memory)
  checkCount('concurrency', concurrency)
  const named = [...jobs.values()].flatMap(({ queue }) => queue ?? [])
  return {
    jobs,
    defaults: checkRetryOptions(options),
    queues: checkQueues(options.queues ?? [connection.queue, ...named]),
    concurrency: once ? 1 : concurrency,
    once,
    sleepMs: Math.max(checkSeconds('sleep', sleep, { allowZero: true }) * 1000, SHORTEST_SLEEP_MS),
    memoryBytes: memory * 1024 * 1024,
    graceMs: graceMs(grace),
    signals,
    log: checkHook('log', options.log),
  }
}

export type WorkSettings = ReturnType<typeof workSettings>
