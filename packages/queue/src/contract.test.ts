import { setTimeout as sleep } from 'node:timers/promises'
import { defineJob } from '@onionkit/queue'
import { describe, expect, it, vi } from 'vitest'
import { aborted, backends, fail, gate, range } from './fixtures/backends.js'

describe.each(backends)('$name', ({ open }) => {
  describe('pushing', () => {
    it('runs a job once with its payload, and keeps nothing of it', async () => {
      const { queue, until, events, errors } = await open()
      const handle = vi.fn()
      const mail = defineJob('mail', { handle })
      await queue.work({ jobs: [mail] })
      const id = await queue.push(mail, { to: 'ann' })
      await until('processed')
      expect(handle).toHaveBeenCalledOnce()
      const [data, job] = handle.mock.calls[0]
      expect(data).toEqual({ to: 'ann' })
      expect(job).toMatchObject({ id, name: 'mail', queue: 'default', connection: 'default', maxTries: 3, timeout: 60 })
      expect(events.map(({ type }) => type)).toEqual(['processing', 'processed'])
      expect([await queue.size(), await queue.find(id), await queue.status(), errors]).toEqual([0, undefined, [], []])
    })

    it('carries awkward payloads unchanged, as they were at the push', async () => {
      const { queue, until, seen } = await open()
      const make = () => [
        undefined,
        null,
        '',
        -0,
        'nul \0, half \ud83d, emoji 😀, 中文, \\u0000 \'"?$1; drop table jobs',
        { at: new Date(5), list: [undefined, Buffer.of(0, 255)], none: undefined, id: 2 ** 53 - 1 },
        '😀'.repeat(200_000),
      ]
      const job = defineJob('job', () => {})
      const payloads = make()
      const pushing = queue.bulk(job, payloads)
      payloads[5].list.length = 0
      await pushing
      await queue.work({ jobs: job })
      await until('processed', payloads.length)
      expect(seen('processed').map(({ job }) => job.data)).toStrictEqual(make())
    })

    it('never runs a delayed job early, and needs no poll to run it', async () => {
      const { queue, until } = await open()
      const lateness = []
      const job = defineJob('job', (due) => lateness.push(Date.now() - due))
      const slow = defineJob('slow', { delay: 0.2, handle: job.handler.handle })
      await queue.work({ jobs: [job, slow], sleep: 600 })
      await queue.later(0.3, job, Date.now() + 300)
      await queue.later(new Date(Date.now() + 250), job, Date.now() + 249)
      await queue.push(job, Date.now() + 100, { delay: 0.1 })
      await queue.push(slow, Date.now() + 200)
      await queue.later(new Date(0), job, 0)
      await until('processed', 5)
      expect(Math.min(...lateness)).toBeGreaterThanOrEqual(0)
    })

    it('holds a job that is delayed by more than a timer can count', async () => {
      const { queue, until, seen } = await open()
      const job = defineJob('job', () => {})
      await queue.work({ jobs: [job] })
      const id = await queue.later(50 * 365 * 86_400, job, 'far')
      await queue.later(0.1, job, 'near')
      await until('processed')
      expect(seen('processing').map(({ job }) => job.data)).toEqual(['near'])
      expect(await queue.find(id)).toMatchObject({ state: 'delayed', data: 'far', attempts: 0 })
      expect(await queue.size()).toBe(1)
    })

    it('keeps queues with odd names apart', async () => {
      const { queue, until, seen } = await open()
      const names = ['a', 'A', 'á', 'a:b', 'a%3Ab', 'a:failed', '{a}', 'a,b', "o'q\\*", '队列😀', '队列😁', '__proto__']
      for (const name of names) await queue.pushOn(name, 'job: 😀', name)
      expect(await Promise.all([...names, 'default'].map((name) => queue.size(name)))).toEqual([
        ...names.map(() => 1),
        0,
      ])
      expect((await queue.status()).map(({ queue }) => queue)).toEqual(names.toSorted())
      await queue.work({ jobs: [defineJob('job: 😀', () => {})], queues: names })
      await until('processed', names.length)
      expect(seen('processed').map(({ job }) => [job.queue, job.data])).toEqual(names.map((name) => [name, name]))
    })

    it('takes the forms of think-queue, and of bulk', async () => {
      const { queue } = await open()
      const ids = [
        await queue.push('a', 1, 'one'),
        await queue.laterOn('two', 60, 'a', 2),
        ...(await queue.bulk(['a', 'b'], 3, 'one')),
        ...(await queue.bulk(
          [
            { job: 'a', data: 4, queue: 'two' },
            { job: 'b', data: 5, delay: 60 },
          ],
          { queue: 'one' },
        )),
        ...(await queue.bulk('a', new Set([6]))),
        ...(await queue.bulk('a', [])),
      ]
      const found = await Promise.all(ids.map((id) => queue.find(id)))
      expect(found.map(({ name, data, queue, state }) => `${name} ${data} ${queue} ${state}`)).toEqual([
        'a 1 one waiting',
        'a 2 two delayed',
        'a 3 one waiting',
        'b 3 one waiting',
        'a 4 two waiting',
        'b 5 one delayed',
        'a 6 default waiting',
      ])
    })

    it('pushes none of a bulk with a bad payload', async () => {
      const { queue } = await open()
      await expect(queue.bulk('job', [1, { n: 1n }])).rejects.toMatchObject({ code: 'E_PAYLOAD_INVALID' })
      expect(await queue.size()).toBe(0)
    })

    it('adds one job for a key, however many push at once', async () => {
      const { queue } = await open()
      const ids = await Promise.all(range(20).map((n) => queue.push('job', n, { key: 'k' })))
      const bulk = await queue.bulk(['k', 'K', 'K', 7, '7'].map((key) => ({ job: 'job', key })))
      await queue.push('other', 0, { key: 'k' })
      await queue.push('job', 0, { key: 'k', queue: 'other' })
      expect(new Set(ids).size).toBe(1)
      expect(bulk).toEqual([ids[0], bulk[1], bulk[1], bulk[3], bulk[3]])
      expect([await queue.size(), await queue.size('other')]).toEqual([4, 1])
    })

    it('holds a key through retries, and frees it when the job completes or fails', async () => {
      const { queue, until } = await open()
      const again = []
      const job = defineJob('job', {
        tries: 2,
        backoff: 0,
        key: () => 'k',
        async handle(works, { id }) {
          again.push((await queue.push(job, works)) === id)
          if (!works) fail()
        },
      })
      await queue.work({ jobs: [job] })
      await queue.push(job, true)
      await until('processed')
      await queue.push(job, false)
      await until('failed')
      await queue.push(job, true)
      await until('processed', 2)
      expect(again).toEqual([true, true, true, true])
    })
  })

  describe('working', () => {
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
      expect(events.filter(({ error }) => error).map(({ type, delay }) => delay ?? type)).toEqual([
        0.05,
        0.15,
        'failed',
      ])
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
        ['kept', 'E_JOB_UNKNOWN'],
      ])
      expect(failed).not.toHaveBeenCalled()
    })
  })

  describe('failures', () => {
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

  describe('stopping', () => {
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
})
