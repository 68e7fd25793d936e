import { defineJob } from '@onionkit/queue'
import { describe, expect, it } from 'vitest'
import { backends, fail, range } from '../fixtures/backends.js'

describe.each(backends)('failures on $name', ({ open }) => {
  it('lists, retries, forgets and flushes them, and touches no other job', async () => {
    const { queue, until, seen } = await open()
    let mended = false
    const job = defineJob('job', { tries: 2, backoff: 0, handle: () => mended || fail() })
    await queue.work({ jobs: [job], queues: ['a', 'b'] })
    const ids = []
    for (const n of range(5)) {
      ids.push(await queue.push(job, n, n % 2 ? 'b' : 'a'))
      await until('failed', n + 1)
    }
    const waiting = await queue.later(60, job, 5)
    const listed = async (options?) => (await queue.failed(options)).map(({ data }) => data)
    expect([await listed(), await listed('b'), await listed({ limit: 2 })]).toEqual([
      [4, 3, 2, 1, 0],
      [3, 1],
      [4, 3],
    ])
    const strangers = [waiting, 'nobody', 'meta', 'failed', "\0' or 1=1"]
    expect([await queue.retry(strangers), await queue.forget(strangers), await queue.find('wait')]).toEqual([
      0,
      0,
      undefined,
    ])

    expect([await queue.forget(ids[0]), await queue.forget(ids[0]), await queue.find(ids[0])]).toEqual([
      1,
      0,
      undefined,
    ])
    expect(await queue.retry(ids[1])).toBe(1)
    await until('failed', 6)
    expect(seen('retrying')).toHaveLength(6)
    expect(await queue.flush()).toBe(4)

    await queue.bulk([job, job], 6, 'b')
    await until('failed', 8)
    mended = true
    expect(await queue.retry('all')).toBe(2)
    await until('processed', 2)
    expect([await listed(), await queue.size()]).toEqual([[], 1])
  })

  it('keeps nothing of 2,000 completed jobs, and only the newest failures', async () => {
    const { queue, until } = await open({ keepFailed: 3 })
    let mended = false
    const job = defineJob('job', { tries: 1, handle: (bad) => bad && !mended && fail() })
    await queue.bulk(job, new Array(2000).fill(0))
    await queue.work({ jobs: [job], concurrency: 20 })
    await until('processed', 2000)
    for (const n of range(5)) {
      await queue.push(job, n + 1)
      await until('failed', n + 1)
    }
    expect(await queue.status()).toEqual([{ queue: 'default', waiting: 0, delayed: 0, running: 0, failed: 3 }])
    expect((await queue.failed()).map(({ data }) => data)).toEqual([5, 4, 3])
    mended = true
    await queue.retry('all')
    await until('processed', 2003)
  })
})
