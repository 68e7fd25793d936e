/** A job on its way to a driver. */
export interface NewJob {
  id: string
  queue: string
  name: string
  payload: string
  delayMs: number
  /** A digest. While an unfinished job holds it, no other is added with it. */
  key: string | undefined
}

/** A job that a worker holds. Plain data, since a supervisor hands it from a killed child to the next. */
export interface Claim {
  id: string
  queue: string
  name: string
  payload: string
  /** The number of this try, from 1. Tries that ended in a crash count. */
  attempts: number
  /** Proves that the job has not passed to another worker since. */
  token: string
}

export type Outcome =
  | { type: 'complete' }
  | { type: 'release'; delayMs: number }
  /** To the front of the queue, as though this try had not begun. */
  | { type: 'giveBack' }
  | { type: 'fail'; message: string; failure: string }

export interface Settled {
  /** False if the job was no longer this claim's. */
  held: boolean
  next?: Claim | undefined
}

export interface Claimed {
  claims: Claim[]
  /** When another look is worth it, if the driver knows. */
  nextInMs?: number | undefined
}

export type JobState = 'waiting' | 'delayed' | 'running' | 'failed'

/** How many jobs of one queue are in each state. */
export interface QueueStatus extends Record<JobState, number> {
  queue: string
}

export interface StoredJob {
  id: string
  queue: string
  name: string
  payload: string
  state: JobState
  /** Tries begun so far. */
  attempts: number
  progress: string | undefined
  failure: string | undefined
  failedAt: number | undefined
}

export interface Watcher {
  /** Says that the worker has room and has found nothing. */
  idle?(): void
  close(): void
}

/** What `syncDriver`, `databaseDriver` and `redisDriver` return. Its members are not public API. */
export interface QueueDriver {
  readonly leaseMs: number
  /** Set where no network can part a worker from its jobs. */
  readonly local: boolean
  /** Called by the queue that takes this driver. */
  attach?(): void
  /** Runs `work` outside the driver's ambient transaction. */
  outside?<T>(work: () => T): T
  createTable?(): Promise<void>

  /** Gives each job's id, or that of the job that holds its key. */
  push(jobs: NewJob[]): Promise<string[]>
  claim(queue: string, count: number): Promise<Claimed>
  /** False if the job is no longer this claim's. */
  renew(claim: Claim): Promise<boolean>
  /** A repeated `fail` is held again. With `takeNext`, a driver may claim from the same queue in the same trip. */
  settle(claim: Claim, outcome: Outcome, takeNext?: boolean): Promise<Settled>
  progress(claim: Claim, json: string): Promise<void>
  watch(queues: readonly string[], wake: () => void): Watcher

  find(id: string): Promise<StoredJob | undefined>
  /** Of one queue or of all. Queues without jobs may be left out. */
  status(queue?: string): Promise<QueueStatus[]>
  /** The newest failures, in any order: at least `limit` of them if there are that many. */
  failed(queue: string | undefined, limit: number): Promise<StoredJob[]>
  /** These two act on all failures when `ids` is left out, and say on how many they acted. */
  retry(ids?: string[]): Promise<number>
  forget(ids?: string[]): Promise<number>

  restartMark(): Promise<string | undefined>
  setRestartMark(mark: string): Promise<void>
  close(): Promise<void>
}
