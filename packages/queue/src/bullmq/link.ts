import { loadPeer, OnionkitError, rethrow } from '@onionkit/core/internal'
import type { createRedisBackend, RedisQueueBackend } from 'bullmq'
import type { Redis } from 'ioredis'
import { type BackendSettings, timerMs } from '../checks.js'
import { type Deadline, unavailable, withDeadline } from '../deadline.js'
import { detached } from '../detached.js'

export interface RedisSettings extends BackendSettings {
  url: string | undefined
  clientOptions: object
  prefix: string
  /** For messages; without the password. */
  shown: string
  stallCheckMs: number
}

const NEEDED_FOR = 'The Redis queue driver'

interface Peers {
  ioredis: { Redis: typeof Redis }
  bullmq: { createRedisBackend: typeof createRedisBackend }
}

const loadPeers = async (): Promise<Peers> => ({
  ioredis: await loadPeer('ioredis', NEEDED_FOR, () => import('ioredis').catch(rethrow)),
  bullmq: await loadPeer('bullmq', NEEDED_FOR, () => import('bullmq').catch(rethrow)),
})

/** One connection to Redis, with BullMQ's operations on it. It never reconnects: the link opens another. */
export class Session {
  readonly client: Redis
  /** Unset once it has succeeded. */
  connecting: Promise<void> | undefined
  /** When each queue's name was last written to the list of queues. */
  readonly listedAt = new Map<string, number>()
  readonly #backends = new Map<string, RedisQueueBackend>()
  #root: RedisQueueBackend | undefined

  constructor(peers: Peers, settings: RedisSettings) {
    const options = {
      connectTimeout: settings.timeoutMs,
      reconnectOnError: ({ message }: Error) => message.startsWith('READONLY'),
      ...settings.clientOptions,
      // ioredis would hold commands back and send them when Redis returns, long after their callers gave up.
      enableOfflineQueue: false,
      retryStrategy: null,
      lazyConnect: true,
      disconnectTimeout: 100,
    }
    const { Redis } = peers.ioredis
    this.client = settings.url === undefined ? new Redis(options) : new Redis(settings.url, options)
    this.connecting = this.#connect(peers, settings)
  }

  get usable(): boolean {
    const { status, stream } = this.client
    return status === 'ready' ? stream.writable : status !== 'end'
  }

  /** After a call has timed out. The line is kept a while, since a late answer may hold a job to give back. */
  dropIfSilentFor(ms: number): void {
    const heard = this.client.stream?.bytesRead
    const look = () => this.client.stream?.bytesRead === heard && this.close()
    setTimeout(look, timerMs(ms)).unref()
  }

  close(): void {
    // Ending an ended client would start a timer that nothing clears.
    if (this.client.status !== 'end') this.client.disconnect()
  }

  /** BullMQ refuses a colon in a name, and braces would steer a cluster. */
  queue(name: string): RedisQueueBackend {
    const backend = this.#backends.get(name) ?? this.#root?.forQueue(encodeURIComponent(name))
    this.#backends.set(name, backend as RedisQueueBackend)
    return backend as RedisQueueBackend
  }

  async #connect({ bullmq }: Peers, { prefix, leaseMs, stallCheckMs }: RedisSettings): Promise<void> {
    const { client } = this
    let reason: Error | undefined
    client.on('error', (error) => {
      reason = error
    })
    // Calls and workers keep the process alive with their timers; an unused connection should not.
    client.on('connect', () => client.stream.unref())
    try {
      await client.connect()
      // Such as a database number that does not exist, after which ioredis would go on in database 0.
      if (reason) throw reason
      const options = {
        connection: client,
        prefix,
        lockDuration: leaseMs,
        stalledInterval: Math.ceil(stallCheckMs * 0.8),
        // A stall is counted as a try, and the job's own limit decides.
        maxStalledCount: Number.MAX_SAFE_INTEGER,
      }
      this.#root = bullmq.createRedisBackend('root', options)
      await this.#root.on('error', () => {}).waitUntilReady()
      this.connecting = undefined
    } catch (error) {
      this.close()
      throw reason ?? error
    }
  }
}

/** Runs calls on a session, within the time limit, and connects whenever there is none. */
export class Link {
  readonly #settings: RedisSettings
  #peers: Peers | undefined
  #session: Session | undefined
  #closed = false

  constructor(settings: RedisSettings) {
    this.#settings = settings
  }

  run<T>(task: (session: Session, deadline: Deadline) => Promise<T>, timeoutMs = this.#settings.timeoutMs): Promise<T> {
    // Loading is slow on a busy machine, and says nothing about Redis.
    if (!this.#peers) return this.#load().then(() => this.run(task, timeoutMs))
    const { shown } = this.#settings
    return withDeadline(shown, timeoutMs, async (deadline) => {
      try {
        const session = this.#open()
        deadline.onPassed.push(() => session.dropIfSilentFor(this.#settings.timeoutMs * 2))
        if (session.connecting) await session.connecting
        if (deadline.passed) throw new Error('The connection came too late.')
        return await task(session, deadline)
      } catch (error) {
        throw error instanceof OnionkitError ? error : unavailable(shown, error)
      }
    })
  }

  close(): void {
    this.#closed = true
    this.#session?.close()
  }

  async #load(): Promise<void> {
    this.#peers = await loadPeers()
  }

  #open(): Session {
    if (this.#closed) throw new OnionkitError('E_QUEUE_CLOSED', 'The Redis driver was closed.')
    if (!this.#session?.usable) {
      this.#session = detached(() => new Session(this.#peers as Peers, this.#settings))
    }
    return this.#session
  }
}
