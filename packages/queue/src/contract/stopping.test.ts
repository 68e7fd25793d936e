import { setTimeout as sleep } from 'node:timers/promises'
import { defineJob } from '@onionkit/queue'
import { describe, expect, it } from 'vitest'
import { aborted, backends, gate, range } from '../fixtures/backends.js'

describe.each(backends)('stopping on $name', ({ open }) => {
  it('lets a running job finish and push, and starts no other', async () => {
    const { queue, until, seen } = await open()
    const go = gate()
    const job = defineJob('job', () => go.then(() => queue.push('follower')))
    await queue.bulk('job', [1, 2])
    const worker = await queue.work({ jobs: [job] })
    await until('processing')
    const stopping = worker.stop()
    go.open()
    await stopping
    expect([seen('processing').length, seen('processed').length, await queue.size()]).toEqual([1, 1, 2])
    expect(seen('stopping')).toEqual([{ type: 'stopping', reason: 'stop', exitCode: 0 }])
  })

  it('gives a job back after the grace period, at the front and without losing a try', async () => {
    const { queue, until, seen } = await open()
    await queue.bulk('job', ['first', 'second'])
    const worker = await queue.work({ jobs: [defineJob('job', (_data, job) => aborted(job))], tries: 1 })
    await until('processing')
    await worker.stop({ grace: 0.05 })
    expect(seen('interrupted')).toMatchObject([{ error: { code: 'E_WORKER_STOPPED' } }])
    await queue.work({ jobs: [defineJob('job', () => {})], tries: 1 })
    await until('processed', 2)
    expect(seen('processed').map(({ job }) => `${job.data} ${job.attempts()}`)).toEqual(['first 1', 'second 1'])
  })

  it('closes after its jobs, which can still push, and then refuses calls', async () => {
    const { queue, until, seen } = await open()
    const go = gate()
    await queue.push('job')
    await queue.work({ jobs: [defineJob('job', () => go.then(() => queue.push('follower')))] })
    await until('processing')
    const closing = queue.close()
    go.open()
    await Promise.all([closing, queue.close()])
    expect(seen('processed')).toHaveLength(1)
    for (const call of [queue.push('job'), queue.size(), queue.work({ jobs: [] })]) {
      await expect(call).rejects.toMatchObject({ code: 'E_QUEUE_CLOSED' })
    }
  })

  it('stops after one job with once, and when over its memory', async () => {
    const { queue } = await open()
    const jobs = [defineJob('job', () => sleep(30))]
    const result = async (options) => [
      await (await queue.work({ jobs, grace: 0, ...options })).stopped,
      await queue.size(),
    ]
    await queue.bulk('job', range(3))
    expect(await result({ once: true, concurrency: 5 })).toEqual([{ reason: 'once', exitCode: 0 }, 2])
    expect(await result({ once: true, queues: 'empty' })).toEqual([{ reason: 'once', exitCode: 0 }, 2])
    expect(await result({ memory: 1 })).toEqual([{ reason: 'memory', exitCode: 12 }, 1])
  })

  it('restarts the workers that were running, busy or idle, and no later one', async () => {
    const { queue, until, seen } = await open()
    const endless = defineJob('job', () => queue.push('job', 0, 'busy'))
    await queue.restart()
    const idle = await queue.work({ jobs: [endless], sleep: 0 })
    const busy = await queue.work({ jobs: [endless], queues: 'busy' })
    await queue.later(0.01, 'job', 0, 'busy')
    await until('processed', 3)
    expect(seen('stopping')).toEqual([])
    await queue.restart()
    expect([(await idle.stopped).reason, (await busy.stopped).reason]).toEqual(['restart', 'restart'])
  })
})
