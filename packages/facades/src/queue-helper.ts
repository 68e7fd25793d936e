import { facadeRoot } from '@onionkit/facade'
import type { Delay, JobDefinition } from '@onionkit/queue'

type Rest<Data> = undefined extends Data
  ? [data?: Data, delay?: Delay | null, queue?: string | null]
  : [data: Data, delay?: Delay | null, queue?: string | null]

/** Pushes a job, and gives its id. With a `delay` in seconds or as a Date, it is `Queue.later`. */
export function queue<Data>(job: JobDefinition<Data> | string, ...rest: Rest<NoInfer<Data>>): Promise<string>
export function queue(job: JobDefinition | string, ...[data, delay, name]: Rest<unknown>): Promise<string> {
  const root = facadeRoot('queue')
  const given: [unknown, string?] = name == null ? [data] : [data, name]
  return delay == null || delay === 0 ? root.push(job, ...given) : root.later(delay, job, ...given)
}
