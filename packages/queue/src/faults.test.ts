import { setTimeout as sleep } from 'node:timers/promises'
import { defineJob } from '@onionkit/queue'
import { describe, expect, it, vi } from 'vitest'
import { aborted, eventually, fail, gate, lastingBackends, openAt } from './fixtures/backends.js'
import { proxyTo } from './fixtures/proxy.js'

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)

describe.each(lastingBackends)('leases on $name', ({ open }) => {
  it('refuses every word from a worker whose job has passed to another', async () => {
    const { queue, driver, place } = await open({ lease: 0.1 })
    const other = await openAt(place)
    const id = await queue.push('job')
    const [first] = (await driver.claim('default', 1)).claims
    const taken = []
    await eventually(async () => taken.push(...(await other.driver.claim('default', 1)).claims)).toBe(1)
    const [second] = taken
    expect([first.attempts, second.attempts]).toEqual([1, 2])

    await driver.progress(first, '{"v":1,"data":50}')
    expect(await driver.renew(first)).toBe(false)
    const outcomes = [
      { type: 'complete' },
      { type: 'release', delayMs: 0 },
      { type: 'giveBack' },
      { type: 'fail', message: '', failure: '' },
    ]
    for (const outcome of outcomes) expect((await driver.settle(first, outcome)).held).toBe(false)
    expect(await queue.find(id)).toMatchObject({ state: 'running', attempts: 2, progress: undefined })

    const failure = outcomes[3]
    const held = async (by, claim) => (await by.settle(claim, failure)).held
    expect([await held(other.driver, second), await held(other.driver, second), await held(driver, first)]).toEqual([
      true,
      true,
      false,
    ])
  })

  it('runs a job once though it blocks the event loop for longer than its lease', async () => {
    const { queue, until, seen } = await open({ lease: 0.3 })
    await queue.push('job')
    const job = defineJob('job', () =>
      sleep(250)
        .then(() => block(700))
        .then(() => sleep(400)),
    )
    await queue.work({ jobs: [job], concurrency: 2, sleep: 0 })
    await until('processed')
    expect([seen('processing').length, await queue.size()]).toEqual([1, 0])
  })
})

describe.each(lastingBackends.filter(({ name }) => name !== 'SQLite'))('a broken line to $name', ({ open }) => {
  /** One queue with a sound line to the backend, and one behind the proxy. */
  async function setUp(driverOptions) {
    const direct = await open()
    const line = await proxyTo(direct.place)
    const far = await openAt(line.place, driverOptions)
    await far.queue.size()
    return { direct, line, far }
  }

  it('rejects a push, which does not land later, and works again by itself', async () => {
    const { direct, line, far } = await setUp({ timeout: 1 })
    await far.queue.push('job', 'before')
    line.stall()
    await expect(far.queue.push('job', 'stalled', { key: 'k' })).rejects.toMatchObject({
      code: 'E_QUEUE_TIMEOUT',
      status: 503,
    })
    line.mend()
    await far.queue.push('job', 'between', { key: 'k' })
    line.cut()
    await expect(far.queue.push('job', 'cut')).rejects.toMatchObject({ code: 'E_QUEUE_UNAVAILABLE', status: 503 })
    await far.queue.work({ jobs: [defineJob('job', () => {})], sleep: 0.05 })
    line.mend()
    await direct.queue.push('job', 'after')
    await far.until('processed', 3)
    expect(far.seen('processed').map(({ job }) => job.data)).toEqual(['before', 'between', 'after'])
    expect(await direct.queue.size()).toBe(0)
  })

  it('writes an outcome when the backend is back, even after the lease, and reports the outage sparingly', async () => {
    const { direct, line, far } = await setUp({ lease: 0.6 })
    const go = gate()
    await direct.queue.push('job')
    await far.queue.work({ jobs: [defineJob('job', () => go)], concurrency: 2, sleep: 0.05 })
    await far.until('processing')
    line.cut()
    go.open()
    await sleep(1500)
    line.mend()
    await far.until('processed')
    expect([far.seen('processing').length, await direct.queue.size()]).toEqual([1, 0])
    expect(far.errors.length).toBeGreaterThan(0)
    expect(far.errors.length).toBeLessThan(8)
  })

  it('calls failed once when the answer to the failure is lost', async () => {
    const { direct, line, far } = await setUp({})
    const failed = vi.fn()
    await direct.queue.push('job')
    await far.queue.work({ jobs: [defineJob('job', { tries: 1, failed, handle: () => [line.mute(), fail()] })] })
    await eventually(() => far.errors.length).toBeGreaterThan(0)
    line.mend()
    await far.until('failed')
    expect([failed.mock.calls.length, (await direct.queue.failed()).length]).toEqual([1, 1])
  })

  it('aborts a job whose lease cannot be renewed', async () => {
    const { direct, line, far } = await setUp({ lease: 0.6 })
    const abort = gate()
    await direct.queue.push('job')
    const job = defineJob('job', async (_data, job) => {
      line.stall()
      await aborted(job)
      abort.open(job.signal.reason.code)
    })
    await far.queue.work({ jobs: [job] })
    expect(await abort).toBe('E_LEASE_LOST')
    await direct.queue.work({ jobs: [defineJob('job', () => {})], sleep: 0.05 })
    await direct.until('processed')
    line.mend()
    await far.until('interrupted')
    expect(far.seen('processed')).toEqual([])
  })

  it('ends a job whose lease has passed to another, without calling failed', async () => {
    const { direct, line, far } = await setUp({ lease: 0.3 })
    const failed = vi.fn()
    const go = gate()
    await direct.queue.push('job')
    await far.queue.work({
      jobs: [defineJob('job', { tries: 1, failed, handle: () => [line.cut(), go.then(fail)][1] })],
    })
    await far.until('processing')
    const other = await openAt(direct.place, { lease: 0.6 })
    await other.queue.work({ jobs: [defineJob('job', () => go)], sleep: 0.05 })
    await other.until('processing')
    line.mend()
    await eventually(() => far.seen('processing')[0].job.signal.reason?.code).toBe('E_LEASE_LOST')
    go.open()
    await Promise.all([far.until('interrupted'), other.until('processed')])
    expect([failed.mock.calls, await direct.queue.failed()]).toEqual([[], []])
  })
})
