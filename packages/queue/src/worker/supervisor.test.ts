import { setTimeout as sleep } from 'node:timers/promises'
import { superviseWorker } from '@onionkit/queue'
import { describe, expect, it, onTestFinished } from 'vitest'
import { eventually, redisBackend, sqlBackends } from '../fixtures/backends.js'
import { workersAt } from '../fixtures/processes.js'

const [sqlite] = sqlBackends

/** A supervisor whose child ends with the test even when a job has blocked it. */
async function supervised(backend, work = {}) {
  const { queue, place } = await backend.open()
  const workers = workersAt(place, { lease: 600 })
  const supervisor = workers.spawn('w', { supervise: true, work })
  onTestFinished(() => {
    const last = workers.heard('ready').at(-1)
    const hasExited = workers.heard('log').some(({ line }) => line.includes(`worker ${last?.pid} with`))
    if (last && !hasExited && supervisor.exitCode === null && !supervisor.killed) process.kill(last.pid, 'SIGKILL')
  })
  await workers.until('ready')
  return { queue, workers, supervisor }
}

describe('a supervisor', () => {
  it.each([sqlite, redisBackend].filter(Boolean))(
    'ends a job that blocks the event loop, on $name',
    async (backend) => {
      const { queue, workers } = await supervised(backend, { concurrency: 2 })
      await queue.bulk([
        { job: 'wait', data: { id: 'bystander', ms: 1000 } },
        { job: 'block', data: { id: 'block' } },
      ])
      await Promise.all([workers.until('failed'), workers.until('end')])
      const tries = (id) => workers.heard('start').flatMap((line) => (line.id === id ? line.attempts : []))
      expect([tries('block'), new Set(tries('bystander'))]).toEqual([[1, 2], new Set([1])])
      expect(await queue.failed()).toMatchObject([{ name: 'block', attempts: 2, error: { code: 'E_JOB_TIMEOUT' } }])
      expect(workers.heard('failed')).toMatchObject([{ id: 'block', code: 'E_JOB_TIMEOUT' }])
      expect(workers.heard('log')[0].line).toMatch(/killing +worker \d+: block \S+ is past its time limit/)
    },
  )

  it('replaces a child after a restart, a crash and a job that will not end, and stops on SIGTERM', async () => {
    const { queue, workers, supervisor } = await supervised(sqlite)
    await queue.restart()
    await workers.until('ready', 2)
    process.kill(workers.heard('ready')[1].pid, 'SIGKILL')
    await workers.until('ready', 3)
    await queue.push('deaf', { id: 1 })
    await workers.until('ready', 4)
    await queue.push('chain', { id: 2 })
    await workers.until('start', 2)
    supervisor.kill('SIGTERM')
    expect(await supervisor.ended).toEqual([0, null])
    expect(workers.heard('stopped').map(({ reason }) => reason)).toEqual(['restart', 'stuck', 'signal'])
    expect(workers.heard('end')).toMatchObject([{ id: 2 }])
  })

  it('leaves no child behind when it is killed', async () => {
    const { workers, supervisor } = await supervised(sqlite)
    supervisor.kill('SIGKILL')
    await supervisor.ended
    expect(workers.heard('stopped')).toHaveLength(1)
  })

  it('keeps trying a program that cannot start, ever more slowly', async () => {
    const times = []
    const log = (line) => times.push([performance.now(), line])
    const supervisor = superviseWorker({ args: ['-e', 'process.exit(3)'], log })
    await eventually(() => times.length).toBe(4)
    await supervisor.stop()
    expect(times[3][0] - times[2][0]).toBeGreaterThan(390)
    expect(times[3][1]).toMatch(/exited +worker \d+ with code 3$/)
  })
})

describe('a signal', () => {
  it('ends a process that also has a server, as it would without a worker', async () => {
    const child = await workersAt(await sqlite.place()).start('w', { server: true })
    child.kill('SIGINT')
    expect(await child.ended).toEqual([0, null])
  })

  it('leaves the exit to a program that listens too', async () => {
    const workers = workersAt(await sqlite.place())
    const child = await workers.start('w', { ownListener: true })
    child.kill('SIGTERM')
    expect([await child.ended, workers.heard('cleaned').length]).toEqual([[0, null], 1])
  })

  it('cuts the grace period short when it comes again', async () => {
    const { queue, place } = await sqlite.open()
    const workers = workersAt(place)
    const id = await queue.push('wait', { ms: 600_000 })
    const child = workers.spawn('w', { work: { grace: 600 } })
    await workers.until('start')
    while (workers.heard('abort').length === 0) await sleep(300, child.kill('SIGTERM'))
    await child.ended
    expect(await queue.find(id)).toMatchObject({ state: 'waiting', attempts: 0 })
  })
})
