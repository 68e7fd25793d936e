import { AssertionError } from 'node:assert'
import { inspect, isDeepStrictEqual } from 'node:util'
import { backendSettings } from './checks.js'
import { Connections } from './connections.js'
import type { NewJob } from './driver.js'
import { MemoryDriver } from './memory/memory-driver.js'
import type { JobOrName } from './new-jobs.js'
import type { QueueOptions } from './options.js'
import { Queue } from './queue.js'
import { readPayload } from './stored/read-payload.js'

export interface PushedJob<Data = unknown> {
  id: string
  name: string
  queue: string
  data: Data
  /** Seconds. */
  delay: number
}

/** The whole payload, or a test. */
export type PushMatch<Data> = Data | ((data: Data, pushed: PushedJob<Data>) => boolean)

const nameOf = (job: JobOrName<never>) => (typeof job === 'string' ? job : job.name)

/** Checks and records pushes, and runs nothing unless `work` is called. Made by `fakeQueue`. */
export class FakeQueue extends Queue {
  readonly #pushed: PushedJob[] = []

  /** The pushes so far, oldest first, without those that a key stopped. */
  pushed<Data>(job?: JobOrName<Data>, match?: PushMatch<NoInfer<Data>>): PushedJob<Data>[] {
    const fits = (pushed: PushedJob) =>
      typeof match === 'function'
        ? (match as (data: unknown, pushed: PushedJob) => boolean)(pushed.data, pushed)
        : match === undefined || isDeepStrictEqual(pushed.data, match)
    const found = this.#pushed.filter((pushed) => (job === undefined || pushed.name === nameOf(job)) && fits(pushed))
    return found as PushedJob<Data>[]
  }

  assertPushed<Data>(job: JobOrName<Data>, match?: PushMatch<NoInfer<Data>>): void {
    this.#assert(this.pushed(job, match).length > 0, `a matching push of "${nameOf(job)}"`)
  }

  assertPushedTimes(job: JobOrName<never>, times: number): void {
    this.#assert(this.pushed(job).length === times, `"${nameOf(job)}" to be pushed ${times} times`)
  }

  assertNotPushed<Data>(job: JobOrName<Data>, match?: PushMatch<NoInfer<Data>>): void {
    this.#assert(this.pushed(job, match).length === 0, `no matching push of "${nameOf(job)}"`)
  }

  assertNothingPushed(): void {
    this.#assert(this.#pushed.length === 0, 'no push')
  }

  /** Every connection is this fake. */
  override connection(): this {
    return this
  }

  protected override async store(jobs: NewJob[]): Promise<string[]> {
    const ids = await super.store(jobs)
    for (const [index, { id, name, queue, payload, delayMs }] of jobs.entries()) {
      const delay = Math.max(delayMs - 1, 0) / 1000
      if (ids[index] === id) this.#pushed.push({ id, name, queue, data: readPayload(payload), delay })
    }
    return ids
  }

  #assert(holds: boolean, expected: string): void {
    if (holds) return
    const pushed = this.#pushed.map(({ name, data }) => `\n  ${name} ${inspect(data, { breakLength: Infinity })}`)
    throw new AssertionError({ message: `Expected ${expected}. Pushed:${pushed.join('') || ' nothing'}` })
  }
}

/** A queue for tests, with any runner. */
export function fakeQueue(options: Omit<QueueOptions, 'driver' | 'connections'> = {}): FakeQueue {
  const driver = new MemoryDriver(backendSettings({}))
  return new Connections<Queue>({ ...options, driver }, (one, all) => new FakeQueue(one, all)).get() as FakeQueue
}
