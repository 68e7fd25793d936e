import { once } from 'node:events'
import { createQueue, defineJob } from '@onionkit/queue'
import { redisDriver } from '@onionkit/queue/redis'
import { Queue as BullQueue } from 'bullmq'
import { describe, expect, it, onTestFinished } from 'vitest'
import { outputMatching, runScript } from '../../../../test/support/processes.js'
import { ownRedis, redisClient, redisServer } from '../../../../test/support/redis.js'
import { eventually, fail, openAt, range, redisBackend } from '../fixtures/backends.js'
import { proxyTo } from '../fixtures/proxy.js'

const job = defineJob('job', { tries: 1, handle: (bad) => bad === true && fail() })

it('refuses bad options without showing a password', () => {
  for (const url of ['', 'localhost:6379', 'http://u:secret@h', 'redis://u:se/cret@h', 'redis://u:se#cret@h', 7]) {
    expect(() => redisDriver({ url })).toThrow(
      /^The option "url" must look like redis:\/\/USER:PASSWORD@HOST:PORT\/0.$/,
    )
  }
  for (const options of [
    { lease: 0 },
    { timeout: '5' },
    { prefix: '' },
    { redisOptions: { keyPrefix: 'a' } },
    { host: 'h' },
  ]) {
    expect(() => redisDriver(options)).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' }))
  }
})

describe.skipIf(!redisBackend)('on the shared Redis', () => {
  it('leaves a bounded number of keys, and shows failures to a process that has done nothing', async () => {
    const { queue, place, until } = await redisBackend.open()
    await queue.bulk(job, [...range(300), true], { queue: 'a:b' })
    await queue.later(60, job, 0, 'a:b')
    await queue.work({ jobs: [job], queues: ['a:b'], concurrency: 10 })
    await Promise.all([until('processed', 300), until('failed')])
    const { queue: fresh } = await openAt(place)
    expect([await fresh.failed(), await fresh.size('a:b')]).toMatchObject([[{ queue: 'a:b', data: true }], 1])
    expect((await redisClient().keys(`${place.prefix}*`)).length).toBeLessThan(15)
  })

  it('wakes at once for a push from elsewhere, on any of its queues', async () => {
    const { queue, place, until } = await redisBackend.open()
    await queue.work({ jobs: [job], queues: ['a', 'b'], sleep: 600 })
    const { queue: other } = await openAt(place)
    const startedAt = performance.now()
    for (const n of range(6)) {
      await other.push(job, n, n % 2 ? 'a' : 'b')
      await until('processed', n + 1)
    }
    // Without the marker, each job would wait for a check for stalls, which comes every 5 s.
    expect(performance.now() - startedAt).toBeLessThan(15_000)
  })

  it('replaces a connection that has gone silent', async () => {
    const line = await proxyTo(await redisBackend.place())
    const { queue } = await openAt(line.place, { timeout: 0.5 })
    await queue.push(job)
    line.stall()
    line.reopen()
    await expect(queue.size()).rejects.toMatchObject({ code: 'E_QUEUE_TIMEOUT' })
    await eventually(() => queue.size().catch(() => {})).toBe(1)
  })

  it('stores jobs that BullMQ itself can read, and opens a version 1 job that it has added', async () => {
    const { queue, place, until, seen } = await redisBackend.open()
    const bull = new BullQueue('default', { connection: redisClient(), prefix: place.prefix })
    onTestFinished(() => bull.close())
    await bull.add('job', { v: 1, data: { at: '1970-01-01T00:00:00.005Z' }, kinds: [['date', 'at']] })
    const id = await queue.push(job, true)
    await queue.work({ jobs: [job] })
    await until('failed')
    expect(seen('processed')[0].job.data).toEqual({ at: new Date(5) })
    expect(await bull.getFailed()).toMatchObject([
      { id, name: 'job', data: { v: 1, data: true }, failedReason: 'no luck' },
    ])
  })
})

describe.skipIf(!redisServer)('on a Redis that stops', () => {
  it.each(['before', 'after'])('rejects a push when stopped %s the first, and works after a restart', async (when) => {
    const redis = await ownRedis()
    const { queue, until, seen } = await openAt({ url: redis.url, prefix: 'q' })
    if (when === 'after') await Promise.all([queue.push(job, 0, 'other'), queue.restart()])
    else await redis.stop()
    await queue.work({ jobs: [job] })
    await redis.stop()
    await expect(queue.push(job, 'rejected')).rejects.toMatchObject({ code: 'E_QUEUE_UNAVAILABLE' })
    await expect(queue.size()).rejects.toThrow(/cannot use Redis at 127.0.0.1:\d+: .*ECONNREFUSED/)
    await redis.start()
    await queue.push(job, 'accepted')
    await until('processed')
    expect([seen('processed').map(({ job }) => job.data), seen('stopping')]).toEqual([['accepted'], []])
  })

  it('takes back a push that a frozen Redis reads later, before a waiting worker gets it', async () => {
    const redis = await ownRedis()
    const place = { url: redis.url, prefix: 'q' }
    const [{ queue }, worker] = [await openAt(place, { timeout: 0.5 }), await openAt(place)]
    await worker.queue.work({ jobs: [job] })
    await queue.push(job, 'before')
    await worker.until('processed')
    redis.freeze()
    await expect(queue.bulk(job, ['frozen', 'frozen'])).rejects.toMatchObject({ code: 'E_QUEUE_TIMEOUT' })
    redis.thaw()
    await queue.push(job, 'after')
    await worker.until('processed', 2)
    expect(worker.seen('processing').map(({ job }) => job.data)).toEqual(['before', 'after'])
  })

  it('names a wrong password or database as the cause', async () => {
    const { url } = await ownRedis()
    const sizeAt = (url) => createQueue({ driver: redisDriver(url) }).size()
    await expect(sizeAt(`${url}/99`)).rejects.toThrow(/DB index/)
    await redisClient(url).config('SET', 'requirepass', 'right')
    await expect(sizeAt(url.replace('//', '//:wrong@'))).rejects.toThrow(/WRONGPASS/)
  })

  it.each(['stop', 'freeze'])('lets the process end after close(), when Redis has had a %s', async (fault) => {
    const redis = await ownRedis()
    const child = runScript(new URL('../fixtures/closer.ts', import.meta.url), { args: [redis.url] })
    const ended = once(child, 'close')
    await outputMatching(child, /working/)
    await redis[fault]()
    child.stdin.end()
    await outputMatching(child, /timers left: 0/)
    expect(await ended).toEqual([0, null])
  })
})
