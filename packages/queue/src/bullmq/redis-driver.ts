import { checkOptionNames, invalidOption, OnionkitError } from '@onionkit/core/internal'
import { type BackendOptions, backendSettings, checkName } from '../checks.js'
import type { QueueDriver } from '../driver.js'
import { addJobs } from './add.js'
import { Claims } from './claims.js'
import { Link, type RedisSettings } from './link.js'
import { Records } from './records.js'
import { watchMarkers } from './watcher.js'

export interface RedisDriverOptions extends BackendOptions {
  /** `redis://` or `rediss://`, with any user, password and database number. Default: Redis on this machine. */
  url?: string | undefined
  /** Starts every key. Queues that share it share their jobs. Default: `onionkit-queue`. */
  prefix?: string
  /** Options for ioredis, such as `tls` or `sentinels`. */
  redisOptions?: object
}

function describe(url: unknown): string {
  if (url === undefined) return 'Redis'
  const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined
  if (parsed?.host && /^rediss?:$/.test(parsed.protocol) && /^\/?\d*$/.test(parsed.pathname) && !parsed.hash) {
    return `Redis at ${parsed.host}`
  }
  // Not quoted, since it may hold a password.
  throw new OnionkitError('E_INVALID_OPTION', 'The option "url" must look like redis://USER:PASSWORD@HOST:PORT/0.')
}

function redisSettings(options: RedisDriverOptions): RedisSettings {
  checkOptionNames('redisDriver()', options, ['url', 'prefix', 'redisOptions', 'lease', 'timeout', 'keepFailed'])
  const { url, prefix = 'onionkit-queue', redisOptions = {} } = options
  if (
    typeof redisOptions !== 'object' ||
    redisOptions === null ||
    'duplicate' in redisOptions ||
    'keyPrefix' in redisOptions
  ) {
    throw invalidOption('redisOptions', 'options for ioredis, without keyPrefix', redisOptions?.constructor?.name)
  }
  const common = backendSettings(options)
  return {
    ...common,
    shown: describe(url),
    url: url?.trim(),
    clientOptions: redisOptions,
    prefix: checkName('prefix', prefix),
    stallCheckMs: Math.min(common.leaseMs / 2, 5000),
  }
}

/** Keeps jobs in Redis, through BullMQ. Needs the packages `bullmq` and `ioredis`, and connects at the first call. */
export function redisDriver(options: RedisDriverOptions | string = {}): QueueDriver {
  const settings = redisSettings(typeof options === 'string' ? { url: options } : options)
  const { prefix } = settings
  const link = new Link(settings)
  const claims = new Claims(settings)
  const restartKey = `${prefix}:restart`
  const records = <T>(task: (records: Records) => Promise<T>) =>
    link.run((session, deadline) => task(new Records(session, deadline, prefix)))

  return {
    leaseMs: settings.leaseMs,
    local: false,
    push: (jobs) => link.run((session, deadline) => addJobs(session, deadline, prefix, jobs)),
    claim: (queue, count) => link.run((session, deadline) => claims.claim(session, deadline, queue, count)),
    renew: (claim) => link.run((session) => claims.renew(session, claim)),
    settle: (claim, outcome, takeNext = false) =>
      link.run((session, deadline) => claims.settle(session, deadline, claim, outcome, takeNext)),
    progress: (claim, json) =>
      link.run(async (session) => {
        if (await claims.renew(session, claim)) await session.queue(claim.queue).updateProgress(claim.id, json)
      }),
    watch: (queues, wake) => watchMarkers(settings, queues, wake),
    find: (id) => records((all) => all.find(id)),
    status: (queue) => records((all) => all.status(queue)),
    failed: (queue, limit) => records((all) => all.failed(queue, limit)),
    retry: (ids) => records((all) => all.retry(ids)),
    forget: (ids) => records((all) => all.forget(ids)),
    restartMark: async () => (await link.run(({ client }) => client.get(restartKey))) ?? undefined,
    setRestartMark: async (mark) => void (await link.run(({ client }) => client.set(restartKey, mark))),
    close: async () => link.close(),
  }
}
