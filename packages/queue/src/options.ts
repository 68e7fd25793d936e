import { checkCount, checkOptionNames, invalidOption, plainMaker } from '@onionkit/core/internal'
import { checkHook, checkName } from './checks.js'
import { type AnyJob, type JobClass, jobsByName } from './define-job.js'
import type { QueueDriver } from './driver.js'
import { Emitter } from './events.js'
import type { Job } from './job.js'

export interface QueueOptions {
  /** Default: that of `connection` in `connections`, or else `syncDriver()`. */
  driver?: QueueDriver
  /** The name of this connection. Default: `default`. */
  connection?: string
  /** Drivers for `queue.connection(name)`. A function is called at the first use. */
  connections?: Record<string, QueueDriver | (() => QueueDriver)>
  /** Where jobs go, and what `work` and `size` look at, when no queue is named. Default: `default`. */
  queue?: string
  /** Jobs that every worker knows, beside those given to `work`. */
  jobs?: readonly AnyJob[]
  /** The most bytes in one stored payload. Default: 1 MiB. */
  maxPayload?: number
  /** Builds a job's class, inside `scope`. Default: builds each class once, without arguments. */
  make?: (type: JobClass<never>) => unknown
  /** Wraps each call of `handle` and of `failed`. It must call `run`, and wait for it. */
  scope?: (run: () => Promise<void>, job: Job) => unknown
  /** Hears of what no caller can: an unreachable backend, a listener that threw. Default: a process warning. */
  onError?: (error: Error) => unknown
}

const KEYS = ['driver', 'connection', 'connections', 'queue', 'jobs', 'maxPayload', 'make', 'scope', 'onError']

export function checkDriver(option: string, driver: unknown): QueueDriver {
  if (typeof (driver as QueueDriver | undefined)?.claim === 'function') return driver as QueueDriver
  throw invalidOption(option, 'what syncDriver(), databaseDriver() or redisDriver() returns', driver)
}

/** What the connections of one queue have in common. */
export function queueSettings(options: QueueOptions) {
  checkOptionNames('createQueue()', options, KEYS)
  const { queue = 'default', maxPayload = 1024 * 1024, onError = (error) => process.emitWarning(error) } = options
  const connections = new Map(Object.entries(options.connections ?? {}))
  for (const [name, driver] of connections) if (typeof driver !== 'function') checkDriver(`connections.${name}`, driver)
  return {
    connections,
    queue: checkName('queue', queue),
    jobs: jobsByName(options.jobs),
    maxPayload: checkCount('maxPayload', maxPayload),
    make: checkHook('make', options.make) ?? plainMaker(),
    scope: checkHook('scope', options.scope),
    events: new Emitter(checkHook('onError', onError)),
  }
}

export type QueueSettings = ReturnType<typeof queueSettings>

/** One connection, as its workers see it. */
export interface Connection extends Omit<QueueSettings, 'connections'> {
  name: string
  driver: QueueDriver
}
