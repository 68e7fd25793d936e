export type { Delay, DriverOptions } from './checks.js'
export {
  type AnyJob,
  defineJob,
  type JobClass,
  type JobDefinition,
  type JobHandler,
  type JobOptions,
} from './define-job.js'
export type { QueueDriver, QueueStatus } from './driver.js'
export type { QueueEvents, Stopped } from './events.js'
export { type FakeQueue, fakeQueue, type PushedJob } from './fake.js'
export type { Job } from './job.js'
export { syncDriver } from './memory/sync-driver.js'
export type { BulkEntry, PushOptions } from './new-jobs.js'
export type { QueueOptions } from './options.js'
export type { Backoff } from './policy.js'
export { createQueue, type FailedOptions, Queue } from './queue.js'
export type { FailedJob, JobRecord } from './stored/job-record.js'
export type { WorkOptions } from './worker/options.js'
export { type SuperviseOptions, type Supervisor, superviseWorker } from './worker/supervisor.js'
export type { StopOptions, Worker } from './worker/worker.js'
