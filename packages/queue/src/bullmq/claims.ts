import { randomUUID } from 'node:crypto'
import type { JobJson, MinimalJob } from 'bullmq'
import type { Deadline } from '../deadline.js'
import type { Claim, Claimed, Outcome, Settled } from '../driver.js'
import type { RedisSettings, Session } from './link.js'
import { listQueue } from './records.js'

/** What BullMQ answers when asked for a job: the job, its id, a rate limit's wait, and when a delayed job is due. */
type Fetched = [job?: JobJson | null, id?: string, limitMs?: number, dueAt?: number]

interface RedisClaim extends Claim {
  /** BullMQ's count of the job's starts, which tells whether anybody has taken it since. */
  starts: number
}

/** BullMQ's codes for a job that is missing, unlocked, not active, or locked by another. */
const NOT_HELD = [-1, -2, -3, -6]

/**
 * BullMQ cannot extend a lock that has run out, even if nobody has taken the job: after an outage or a blocked event
 * loop, finished work would be done again. This takes such a lock back. It answers 2 if this very try has failed.
 */
const RELOCK = `
if redis.call('HGET', KEYS[1], 'ats') ~= ARGV[2] then return 0 end
if redis.call('ZSCORE', KEYS[4], ARGV[1]) then return 2 end
if not redis.call('LPOS', KEYS[3], ARGV[1]) then return 0 end
redis.call('SET', KEYS[2], ARGV[3], 'PX', ARGV[4])
return 1`

function toClaim(queue: string, token: string, [job, id]: Fetched): RedisClaim | undefined {
  if (!job || !id) return undefined
  // BullMQ counts the tries that reported apart from those that stalled. One that was given back is in neither.
  const attempts = job.attemptsMade + job.stalledCounter + 1
  return { id, queue, name: job.name ?? '', payload: job.data, attempts, token, starts: job.attemptsStarted }
}

/**
 * Takes and settles jobs with BullMQ's backend operations. Its Worker class serves one queue, and so cannot put
 * several in order of priority under one concurrency.
 */
export class Claims {
  readonly #settings: RedisSettings
  readonly #stallChecks = new Map<string, { at: number; postponed: boolean }>()

  constructor(settings: RedisSettings) {
    this.#settings = settings
  }

  async claim(session: Session, deadline: Deadline, queue: string, count: number): Promise<Claimed> {
    const backend = session.queue(queue)
    if (this.#beginStallCheck(queue)) await backend.moveStalledJobsToWait()
    let nextInMs = this.#stallCheckInMs(queue)
    const claims: Claim[] = []
    const takeOne = async () => {
      const token = randomUUID()
      const fetched = (await backend.moveToActive(token)) as Fetched
      const claim = toClaim(queue, token, fetched)
      if (claim) claims.push(claim)
      else if (fetched[3]) nextInMs = Math.min(nextInMs, fetched[3] - Date.now())
    }
    // One first, so that an empty queue costs one call.
    if (!deadline.passed) await takeOne()
    if (claims.length > 0) await Promise.allSettled(Array.from({ length: count - 1 }, takeOne))
    if (deadline.passed) await Promise.all(claims.map(({ id, token }) => backend.moveJobFromActiveToWait(id, token)))
    return { claims, nextInMs }
  }

  async renew(session: Session, claim: Claim): Promise<boolean> {
    const extended = await session.queue(claim.queue).extendLock(claim.id, claim.token, this.#settings.leaseMs)
    return extended === 1 || (await this.#relock(session, claim)) === 1
  }

  async settle(session: Session, deadline: Deadline, claim: Claim, outcome: Outcome, next: boolean): Promise<Settled> {
    try {
      const takeNext = next && this.#stallCheckInMs(claim.queue) > 0
      const taken = toClaim(claim.queue, claim.token, (await this.#write(session, claim, outcome, takeNext)) ?? [])
      if (taken && deadline.passed) await this.#write(session, taken, { type: 'giveBack' }, false)
      return { held: true, next: taken }
    } catch (error) {
      if (!NOT_HELD.includes((error as { code: number }).code)) throw error
      const answer = await this.#relock(session, claim)
      return answer === 1 ? this.settle(session, deadline, claim, outcome, false) : { held: answer === 2 }
    }
  }

  async #write(session: Session, claim: Claim, outcome: Outcome, takeNext: boolean): Promise<Fetched | undefined> {
    const { id, token, queue } = claim
    const backend = session.queue(queue)
    const job = { id, opts: { attempts: 0 } } as MinimalJob
    if (outcome.type === 'complete') {
      return ((await backend.moveToCompleted(job, null, true, token, takeNext)).result as Fetched) || undefined
    }
    if (outcome.type === 'giveBack') await backend.moveJobFromActiveToWait(id, token)
    else if (outcome.type === 'release') await backend.moveToDelayed(id, Date.now(), outcome.delayMs, token)
    else {
      const { keepFailed, prefix } = this.#settings
      // A retry resets BullMQ's count of tries, but not that of stalls.
      const fields = { stacktrace: JSON.stringify([outcome.failure]), stc: 0 }
      await listQueue(session, prefix, queue)
      await backend.moveToFailed(job, outcome.message, keepFailed < Infinity && keepFailed, token, false, fields)
    }
    return undefined
  }

  #relock(session: Session, claim: Claim): Promise<unknown> {
    const backend = session.queue(claim.queue)
    const keys = [claim.id, `${claim.id}:lock`, 'active', 'failed'].map((name) => backend.toKey(name))
    const values = [claim.id, (claim as RedisClaim).starts, claim.token, this.#settings.leaseMs]
    return session.client.eval(RELOCK, keys.length, ...keys, ...values)
  }

  #stallCheckInMs(queue: string): number {
    return (this.#stallChecks.get(queue)?.at ?? 0) - performance.now()
  }

  /** A check that comes late follows an outage or a blocked event loop. It waits once, for locks to be taken back. */
  #beginStallCheck(queue: string): boolean {
    const { stallCheckMs } = this.#settings
    const inMs = this.#stallCheckInMs(queue)
    if (inMs > 0) return false
    const postponed = this.#stallChecks.get(queue)?.postponed === false && -inMs > stallCheckMs / 2
    this.#stallChecks.set(queue, { at: performance.now() + stallCheckMs, postponed })
    return !postponed
  }
}
