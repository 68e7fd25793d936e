import { setTimeout as sleep } from 'node:timers/promises'
import { defineJob } from '@onionkit/queue'
import { describe, expect, it, vi } from 'vitest'
import { aborted, backends, fail, gate, range } from '../fixtures/backends.js'

describe.each(backends)('working on $name', ({ open }) => {
  it('takes queues in strict order of priority, and each queue in order', async () => {
    const { queue, until, seen } = await open()
    await queue.bulk('job', ['low 1', 'low 2'], 'low')
    await queue.bulk('job', ['high 1', 'high 2'], 'high')
    await queue.push('job', 'unserved')
    const job = defineJob('job', (data) => data === 'low 1' && queue.push('job', 'high 3', 'high'))
    await queue.work({ jobs: [job], queues: 'high, low' })
    await until('processed', 5)
    expect(seen('processing').map(({ job }) => job.data)).toEqual(['high 1', 'high 2', 'low 1', 'high 3', 'low 2'])
    expect(await queue.size()).toBe(1)
  })

  it('shares its concurrency among its queues', async () => {
    const { queue, until, seen } = await open()
    const go = gate()
    await queue.bulk('job', range(2), 'a')
    await queue.bulk('job', range(5), 'b')
    await queue.work({ jobs: [defineJob('job', () => go)], queues: ['a', 'b'], concurrency: 3, sleep: 0 })
    await until('processing', 3)
    await sleep(100)
    expect(await queue.status()).toEqual([
      { queue: 'a', waiting: 0, delayed: 0, running: 2, failed: 0 },
      { queue: 'b', waiting: 4, delayed: 0, running: 1, failed: 0 },
    ])
    expect(await queue.size('b')).toBe(5)
    go.open()
    await until('processed', 7)
    expect(seen('processing')).toHaveLength(7)
  })

  it('retries with backoff, then keeps the failure and calls failed once', async () => {
    const { queue, until, events } = await open()
    const starts = []
    const failed = vi.fn()
    const error = Object.assign(new TypeError('nul \0 half \ud83d 😀'), { code: 'E_SMTP' })
    const handle = (_data, job) => {
      starts.push([job.attempts(), performance.now()])
      throw error
    }
    const job = defineJob('job', { backoff: [0.05, 0.15], handle, failed })
    await queue.work({ jobs: [job], sleep: 600 })
    const id = await queue.push(job, { to: 'ann' })
    await until('failed')
    expect(starts.map(([attempts]) => attempts)).toEqual([1, 2, 3])
    expect(starts[1][1] - starts[0][1]).toBeGreaterThanOrEqual(50)
    expect(starts[2][1] - starts[1][1]).toBeGreaterThanOrEqual(150)
    expect(events.filter(({ error }) => error).map(({ type, delay }) => delay ?? type)).toEqual([0.05, 0.15, 'failed'])
    expect(failed).toHaveBeenCalledExactlyOnceWith({ to: 'ann' }, error, expect.objectContaining({ id }))
    const [kept, ...others] = await queue.failed()
    expect(kept).toMatchObject({ id, name: 'job', queue: 'default', data: { to: 'ann' }, attempts: 3 })
    expect({ ...kept.error }).toEqual({
      name: 'TypeError',
      message: error.message,
      code: 'E_SMTP',
      stack: error.stack,
    })
    expect(Math.abs(kept.failedAt - Date.now())).toBeLessThan(60_000)
    expect([others, await queue.size()]).toEqual([[], 0])
  })

  it('releases, deletes and fails a job on request', async () => {
    const { queue, until, events } = await open()
    const steps = {
      release: (job) => job.attempts() < 2 && job.release(0.05),
      'release for ever': (job) => job.release(),
      delete: (job) => [job.release(), job.delete()],
      'delete and throw': (job) => [job.delete(), fail('thrown')],
      fail: (job) => job.fail('hopeless'),
    }
    const job = defineJob('job', (step, job) => steps[step](job))
    await queue.work({ jobs: [job], tries: 2 })
    await queue.bulk(job, Object.keys(steps))
    await Promise.all([until('failed', 3), until('processed', 2)])
    const endings = (step) =>
      events
        .filter(({ type, job }) => job.data === step && type !== 'processing')
        .map(({ type, error }) => error?.code ?? error?.message ?? type)
    expect(Object.keys(steps).map(endings)).toEqual([
      ['released', 'processed'],
      ['released', 'E_JOB_RELEASED'],
      ['processed'],
      ['thrown'],
      ['hopeless'],
    ])
    expect(await queue.size()).toBe(0)
  })

  it('shows progress', async () => {
    const { queue, until, seen } = await open()
    const [reported, go] = [gate(), gate()]
    const job = defineJob('job', async (_data, { progress }) => {
      progress(10)
      reported.open(await progress({ done: '😀' }))
      await go
    })
    const id = await queue.push('job')
    await queue.work({ jobs: [job] })
    await reported
    expect(await queue.find(id)).toMatchObject({ state: 'running', attempts: 1, progress: { done: '😀' } })
    expect(seen('progress').map(({ progress }) => progress)).toEqual([10, { done: '😀' }])
    go.open()
    await until('processed')
  })

  it('fails a job at its time limit, follows its retry policy, and runs the next', async () => {
    const { queue, until, seen } = await open()
    const slow = defineJob('slow', { timeout: 0.2, tries: 2, backoff: 0, handle: (_data, job) => aborted(job) })
    const next = defineJob('next', () => {})
    await queue.work({ jobs: [slow, next] })
    await queue.bulk([slow, next])
    await Promise.all([until('failed'), until('processed')])
    expect(seen('retrying').map(({ job }) => job.signal.reason.code)).toEqual(['E_JOB_TIMEOUT'])
    expect(await queue.failed()).toMatchObject([{ name: 'slow', attempts: 2, error: { code: 'E_JOB_TIMEOUT' } }])
  })

  it('keeps an unknown job and a damaged payload as failures, and works on', async () => {
    const { queue, driver, until } = await open()
    const damaged = ['{"v":1,"da', 'null', '{"job":"app\\\\job\\\\Mail"}', '{"v":2,"data":1}']
    await queue.push('stranger', 'kept')
    await driver.push(
      damaged.map((payload, n) => ({ id: `z${n}`, queue: 'default', name: 'job', payload, delayMs: 0 })),
    )
    await queue.push('job')
    const failed = vi.fn()
    await queue.work({ jobs: [defineJob('job', { handle() {}, failed })] })
    await Promise.all([until('processed'), until('failed', 5)])
    expect((await queue.failed()).map(({ data, error }) => [data, error.code])).toEqual([
      ...damaged.map(() => [undefined, 'E_PAYLOAD_DAMAGED']),
      ['kept', 'E_UNKNOWN_JOB'],
    ])
    expect(failed).not.toHaveBeenCalled()
  })
})
