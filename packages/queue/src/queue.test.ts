import { AsyncLocalStorage } from 'node:async_hooks'
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createQueue, defineJob, fakeQueue, superviseWorker, syncDriver } from '@onionkit/queue'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { root } from '../../../test/support/processes.js'
import { eventually, fail, gate, openAt, range } from './fixtures/backends.js'

const open = (options?) => openAt(undefined, {}, options)
const codes = (errors) => errors.map(({ code, message }) => code ?? message)

it('types payloads from the handler', () => {
  const args = [
    join(root, 'node_modules/typescript/bin/tsc'),
    '-p',
    join(import.meta.dirname, 'fixtures/tsconfig.json'),
  ]
  const { status, stdout } = spawnSync(process.execPath, args, { encoding: 'utf8' })
  expect([stdout, status]).toEqual(['', 0])
})

describe('without a driver', () => {
  it('runs a job within its push, with no worker, and after it those that it pushes', async () => {
    const done = []
    const step = defineJob('step', async (n) => {
      if (n < 5000) await queue.push(step, n + 1)
      done.push(n)
    })
    const queue = createQueue()
    await queue.push(step, 0)
    expect([done, await queue.size(), await queue.createTable()]).toEqual([range(5001), 0, false])
  })

  it('leaves a delayed job to a timer, even if its delay passes within the push', async () => {
    const { queue, seen, until } = await open()
    const start = Date.now()
    let calls = 0
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => start + 1000 * calls++)
    onTestFinished(() => clock.mockRestore())
    await queue.later(
      0.01,
      defineJob('job', () => {}),
    )
    expect(seen('processing')).toEqual([])
    await until('processed')
  })

  it('does not reject for a job that throws, and retries it later, apart from the caller', async () => {
    const { queue, until, seen } = await open()
    const request = new AsyncLocalStorage()
    const contexts = []
    const job = defineJob('job', () => contexts.push(request.getStore()) < 2 && fail())
    await request.run('request', () => queue.push(job))
    expect([seen('retrying')[0].delay, await queue.size()]).toEqual([1, 1])
    await until('processed')
    expect(contexts).toEqual(['request', undefined])
  })

  it('warns of a failure that nobody hears of, and of jobs that close() drops', async () => {
    const onError = vi.fn()
    const queue = createQueue({ onError })
    await queue.push(defineJob('heard', { tries: 1, handle: fail, failed() {} }))
    await queue.push(defineJob('unheard', { tries: 1, handle: fail }))
    const handle = vi.fn()
    await queue.later(0.05, defineJob('later', { handle }), 'dropped')
    queue.bulk(defineJob('now', { handle }), [1, 2])
    await queue.close()
    await sleep(100)
    expect(handle.mock.calls.map(([data]) => data)).toEqual([1, 2])
    expect(codes(onError.mock.calls.flat())).toEqual(['E_JOB_FAILED', 'E_JOBS_DROPPED'])
  })
})

describe('a worker', () => {
  it('goes on without a job that ignores its signal', async () => {
    const { queue, errors, until } = await open()
    const late = gate()
    await queue.bulk(['deaf', 'next'])
    const jobs = [defineJob('deaf', () => late.then(fail)), defineJob('next', () => {})]
    await queue.work({ jobs, timeout: 0.05, tries: 1 })
    await until('processed')
    late.open()
    expect(codes([...errors, (await queue.failed())[0].error])).toEqual(['E_JOB_ABANDONED', 'E_JOB_TIMEOUT'])
  })

  it("puts a job's settings before its own, and serves the queues that its jobs name", async () => {
    const { queue, until, seen } = await open({ queue: 'main' })
    const own = defineJob('own', {
      queue: 'mail',
      tries: 2,
      backoff: (attempts) => attempts / 100,
      handle: () => fail(),
    })
    const plain = defineJob('plain', (_data, job) => job.attempts() < 6 && fail())
    await queue.bulk([{ job: 'own', queue: 'mail' }, { job: 'plain' }])
    await queue.work({ jobs: [own, plain], tries: 0, backoff: 0 })
    await Promise.all([until('processed'), until('failed')])
    const retries = seen('retrying').map(({ job, delay }) => `${job.queue} ${delay}`)
    expect(retries.sort()).toEqual(['mail 0.01', ...range(5).map(() => 'main 0')])
  })

  it('retries until a moment', async () => {
    const { queue, seen } = await open()
    const retryUntil = (until) => until
    const handle = (_until, job) => [job.attempts() === 5 && job.release(7200), fail()]
    await queue.push(defineJob('job', { backoff: 0, retryUntil, handle }), new Date(Date.now() + 3_600_000))
    expect([seen('retrying').length, seen('failed').length]).toEqual([4, 1])
  })

  it('fails a retry that comes up after that moment as timed out, not as crashed', async () => {
    const { queue, until, seen } = await open()
    let end = new Date(Date.now() + 3_600_000)
    queue.on('retrying', () => {
      end = new Date(0)
    })
    await queue.push(defineJob('job', { backoff: 0.01, retryUntil: () => end, handle: () => fail() }))
    await until('failed')
    expect(seen('processing')).toHaveLength(1)
    const error = { code: 'E_JOB_TIMEOUT', message: expect.stringContaining('retryUntil') }
    expect(await queue.failed()).toMatchObject([{ attempts: 1, error }])
  })

  it('outlives listeners, hooks and callbacks that throw', async () => {
    const { queue, errors, until } = await open()
    queue.on('processing', () => fail('listener'))()
    queue.on('failed', async () => fail('listener'))
    const job = defineJob('job', {
      tries: 2,
      backoff: () => fail('backoff'),
      handle: () => Promise.reject(),
      failed: () => fail('hook'),
    })
    await queue.push(job)
    await until('failed')
    await eventually(() => codes(errors)).toEqual(['backoff', 'hook', 'listener'])
  })

  it('builds job classes inside the scope, for handle and for failed', async () => {
    const scopes = new AsyncLocalStorage()
    const calls = []
    class Mail {
      static tries = 2
      static backoff = 0
      constructor(readonly builtIn) {}
      handle() {
        calls.push(`handle ${this.builtIn}`)
        fail()
      }
      failed() {
        calls.push(`failed ${this.builtIn}`)
      }
    }
    let count = 0
    const { queue } = await open({
      make: (type) => new type(scopes.getStore()),
      scope: (run, job) => scopes.run(`${job.name} ${++count}`, run).catch(() => {}),
    })
    await queue.push(defineJob('mail', Mail))
    expect(calls).toEqual(['handle mail 1', 'handle mail 2', 'failed mail 3'])
  })

  it.each([
    [{}, 'E_MAKE_MISSING'],
    [{ scope() {} }, 'E_INVALID_OPTION'],
  ])('keeps a job that it cannot build or reach', async (options, code) => {
    const { queue } = await open(options)
    class Needy {
      static tries = 1
      static inject = ['mailer']
      handle() {}
    }
    await queue.push(defineJob('needy', Needy))
    expect(await queue.failed()).toMatchObject([{ error: { code } }])
  })

  it("keeps the caller's context, and one job's, from the next job", async () => {
    const queue = fakeQueue()
    const storage = new AsyncLocalStorage()
    const seen = []
    const job = defineJob('job', () => [seen.push(storage.getStore()), storage.enterWith('job')])
    await storage.run('request', () => queue.work({ jobs: [job] }).then(() => queue.bulk(job, [1, 2])))
    await eventually(() => seen).toEqual([undefined, undefined])
    await queue.close()
  })

  it('logs one line for each try', async () => {
    const { queue } = await open()
    const lines = []
    const job = defineJob('mail', (_data, job) => job.attempts() === 1 && fail('two\nlines\x1b[2J'))
    await queue.work({ jobs: [job], backoff: 0, log: (line) => lines.push(line.replace(/^\S+Z | \d+ ms/g, '')) })
    const id = await queue.push(job)
    expect(lines).toEqual([
      `retrying    mail ${id} (queue default, try 1/3,, again in 0 s): two lines [2J`,
      `processed   mail ${id} (queue default, try 2/3,)`,
    ])
  })

  it('listens for signals only while it runs', async () => {
    const { queue } = await open()
    const before = process.listenerCount('SIGTERM')
    await queue.work({ jobs: [], signals: false })
    expect(process.listenerCount('SIGTERM')).toBe(before)
    await Promise.all(range(12).map(() => queue.work({ jobs: [] })))
    expect(process.listenerCount('SIGTERM')).toBe(before + 1)
    await queue.close()
    expect(process.listenerCount('SIGTERM')).toBe(before)
  })
})

it('opens named connections at their first use, and closes them together', async () => {
  const unused = vi.fn()
  const { queue, seen } = await open({ connection: 'main', connections: { other: () => syncDriver(), unused } })
  const other = queue.connection('other')
  const job = defineJob('job', () => {})
  await other.push(job)
  await other.connection().push(job)
  expect(seen('processed').map(({ job }) => job.connection)).toEqual(['other', 'main'])
  expect(queue.connection('other')).toBe(other)
  expect(() => queue.connection('constructor')).toThrow(
    /no queue connection "constructor". There are: other, unused, main/,
  )
  expect(() => createQueue({ connection: 'redsi', connections: { redis: unused } })).toThrow(/"redsi"/)
  await queue.close()
  await expect(other.size()).rejects.toMatchObject({ code: 'E_QUEUE_CLOSED' })
  expect(unused).not.toHaveBeenCalled()
})

it('has a fake that records pushes and runs nothing until it is worked', async () => {
  const queue = fakeQueue()
  onTestFinished(() => queue.close())
  const handle = vi.fn()
  const mail = defineJob('mail', { handle })
  queue.assertNothingPushed()
  await queue.push(mail, { to: 'ann' }, { key: 'k' })
  await queue.push(mail, { to: 'twin' }, { key: 'k' })
  await queue.connection('redis').later(10, mail, { to: 'bob' }, 'slow')
  await expect(queue.push(mail, () => {})).rejects.toMatchObject({ code: 'E_INVALID_PAYLOAD' })

  queue.assertPushed(mail, { to: 'ann' })
  queue.assertPushed('mail', ({ to }, { queue, delay }) => to === 'bob' && queue === 'slow' && delay === 10)
  queue.assertPushedTimes(mail, 2)
  queue.assertNotPushed(mail, { to: 'twin' })
  expect(() => queue.assertPushed('sms')).toThrow(/a matching push of "sms". Pushed:\n {2}mail { to: 'ann' }/)
  expect(() => queue.assertPushedTimes(mail, 1)).toThrow(/1 times/)
  expect(() => queue.assertNotPushed(mail)).toThrow(/no matching push/)
  expect(() => queue.assertNothingPushed()).toThrow(/no push/)
  expect(handle).not.toHaveBeenCalled()
  await (await queue.work({ jobs: [mail], once: true })).stopped
  expect(handle).toHaveBeenCalledOnce()
})

describe('bad input', () => {
  const handle = () => {}
  const job = defineJob('job', { handle })
  it.each([
    ['name', () => defineJob('', { handle })],
    ['handle', () => defineJob('job', {})],
    ['attempts', () => defineJob('job', { handle, attempts: 5 })],
    ['tries', () => defineJob('job', { handle, tries: 1.5 })],
    ['backoff', () => defineJob('job', { handle, backoff: [] })],
    ['timeout', () => defineJob('job', { handle, timeout: '60' })],
    ['driver', () => createQueue({ driver: 'redis' })],
    ['maxPayload', () => createQueue({ maxPayload: 0 })],
    ['job', (queue) => queue.push({ name: 'job', handle })],
    ['queue', (queue) => queue.push(job, 1, 'a\0')],
    ['queue', (queue) => queue.size('a ')],
    ['unique', (queue) => queue.push(job, 1, { unique: true })],
    ['key', (queue) => queue.push(job, 1, { key: {} })],
    ['delay', (queue) => queue.later(undefined, job)],
    ['delay', (queue) => queue.later('10', job)],
    ['delay', (queue) => queue.later(-1, job)],
    ['delay', (queue) => queue.later(Date.now(), job)],
    ['delay', (queue) => queue.later(new Date('no'), job)],
    ['payloads', (queue) => queue.bulk(job, 'text')],
    ['ids', (queue) => queue.forget()],
    ['jobs', (queue) => queue.work()],
    ['jobs', (queue) => queue.work({ jobs: [job, defineJob('job', handle)] })],
    ['queues', (queue) => queue.work({ jobs: [job], queues: [] })],
    ['concurrency', (queue) => queue.work({ jobs: [job], concurrency: 0 })],
    ['event', (queue) => queue.on('completed', handle)],
    ['args', () => superviseWorker({ args: 'worker.js' })],
  ])('is refused by the name "%s"', async (name, call) => {
    const expected = { code: 'E_INVALID_OPTION', message: expect.stringContaining(`"${name}"`) }
    await expect(async () => call(createQueue())).rejects.toMatchObject(expected)
  })
})
