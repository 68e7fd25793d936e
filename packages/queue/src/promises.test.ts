import { describe, expect, it } from 'vitest'
import { eventually, lastingBackends, openAt, range } from './fixtures/backends.js'
import { workersAt } from './fixtures/processes.js'

describe.each(lastingBackends)('worker processes on $name', ({ open, place: newPlace }) => {
  it('run a 4 s job once under a 1 s lease', async () => {
    const { queue, place } = await open()
    const workers = workersAt(place)
    await Promise.all([workers.start('a'), workers.start('b')])
    await queue.push('wait', { id: 1, ms: 4000 })
    await workers.until('end')
    await eventually(() => queue.size()).toBe(0)
    expect(workers.heard('start')).toHaveLength(1)
  })

  it('take a job over each time that its worker is killed', async () => {
    const { queue, place } = await open()
    const workers = workersAt(place, { lease: 0.6 })
    await Promise.all(range(4).map((n) => workers.start(`w${n}`)))
    await queue.push('wait', { id: 1, hangOn: [1, 2, 3] })
    for (const n of range(3)) {
      await workers.until('start', n + 1)
      process.kill(workers.heard('start')[n].pid, 'SIGKILL')
    }
    await eventually(() => queue.size()).toBe(0)
    expect(workers.heard('start').map(({ attempts }) => attempts)).toEqual([1, 2, 3, 4])
    expect([workers.heard('end').length, await queue.failed()]).toEqual([1, []])
  })

  it('fail a job that kills its worker every time, once, and give it all its tries on a retry', async () => {
    const { queue, place } = await open()
    const workers = workersAt(place, { lease: 0.6 })
    await Promise.all(range(3).map((n) => workers.start(`w${n}`)))
    const id = await queue.push('suicide', { id: 1 })
    await workers.until('failed')
    expect(await queue.failed()).toMatchObject([{ id, attempts: 2, error: { code: 'E_JOB_CRASHED' } }])
    await queue.retry(id)
    await workers.until('start', 3)
    expect(workers.heard('start').map(({ attempts }) => attempts)).toEqual([1, 2, 1])
    expect(workers.heard('failed')).toMatchObject([{ code: 'E_JOB_CRASHED' }])
  })

  it('start together on an empty backend, run each of 200 jobs once, and all hear a restart', async () => {
    const place = await newPlace()
    const workers = workersAt(place, {})
    const children = await Promise.all(range(4).map((n) => workers.start(`w${n}`, { work: { concurrency: 4 } })))
    const { queue } = await openAt(place)
    await Promise.all(range(200).map((id) => queue.push('wait', { id, ms: 20 }, { key: id })))
    await eventually(() => queue.size()).toBe(0)
    await queue.restart()
    await workers.until('stopped', 4)
    expect(
      workers
        .heard('start')
        .map(({ id }) => id)
        .sort((a, b) => a - b),
    ).toEqual(range(200))
    expect(new Set(workers.heard('start').map(({ label }) => label)).size).toBeGreaterThan(1)
    expect(workers.heard('stopped').map(({ reason }) => reason)).toEqual(children.map(() => 'restart'))
    expect(workers.heard('error')).toEqual([])
  })

  it('on SIGTERM finish a short job, leave a long one to another, start no new one, and exit', async () => {
    const { queue, place } = await open()
    const workers = workersAt(place, {})
    await queue.push('chain', { id: 'short' })
    await queue.push('wait', { id: 'long', hangOn: ['first'] })
    await queue.push('wait', { id: 'new' })
    const first = workers.spawn('first', { work: { concurrency: 2, grace: 1.5 } })
    await workers.until('start', 2)
    first.kill('SIGTERM')
    expect(await first.ended).toEqual([0, null])
    expect(workers.heard('start').map(({ id }) => id)).toEqual(['short', 'long'])
    expect(workers.heard('end')).toMatchObject([{ id: 'short' }])
    expect(workers.heard('abort')).toMatchObject([{ code: 'E_WORKER_STOPPED' }])

    workers.spawn('second')
    await workers.until('end', 4)
    const started = workers.heard('start', 'second').map(({ id, attempts }) => `${id} ${attempts}`)
    expect(started).toEqual(['long 1', 'new 1', 'follower 1'])
  })
})
