import { defineJob } from '@onionkit/queue'
import { describe, expect, it, vi } from 'vitest'
import { backends, fail, range } from '../fixtures/backends.js'

describe.each(backends)('pushing on $name', ({ open }) => {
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
    expect(await Promise.all([...names, 'default'].map((name) => queue.size(name)))).toEqual([...names.map(() => 1), 0])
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
    await expect(queue.bulk('job', [1, { n: 1n }])).rejects.toMatchObject({ code: 'E_INVALID_PAYLOAD' })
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
