import { readdirSync } from 'node:fs'
import { Service } from '@onionkit/app'
import { App, DB, Event, Queue, queue, Request } from '@onionkit/facades'
import { createQueue, defineJob, Queue as QueueClass, syncDriver } from '@onionkit/queue'
import { describe, expect, onTestFinished, test } from 'vitest'
import { appWith, latch, logLines } from '../../packages/app/src/fixtures/support.js'
import { databases } from '../support/databases.js'
import { hosts } from '../support/hosts.js'

const memory = { url: 'sqlite::memory:' }

function recorder(name = 'note') {
  const ran = []
  return { ran, job: defineJob(name, (data) => void ran.push(data)) }
}

test('with no config a job runs in its push, and nothing is opened or written', async () => {
  const app = await appWith()
  const { ran, job } = recorder()
  await Queue.push(job, 1)
  await queue(job, 2)
  expect([ran, app.exists('db'), readdirSync(app.paths.root)]).toEqual([[1, 2], false, []])
  expect(app.make(QueueClass)).toBeInstanceOf(QueueClass)
})

test("the helper takes a delay and a queue, and a service's jobs can be pushed by name", async () => {
  const { ran, job } = recorder()
  class Notes extends Service {
    register = () => this.jobs(job)
  }
  await appWith({ services: [Notes] })
  await queue('note', 1, 0, 'low')
  expect(ran).toEqual([1])
  const fake = Queue.fake()
  await queue(job, 2, 10, 'low')
  expect(fake.pushed(job)).toMatchObject([{ data: 2, delay: 10, queue: 'low' }])
  expect(() => Queue.register(recorder().job)).toThrow('two jobs with one name')
  expect(() => Queue.register(class Job {})).toThrow('defineJob()')
})

describe.each(hosts)('$name', (host) => {
  test("a sync job is injected from a scope of its own, and not the request's", async () => {
    const trail = []
    class Unit {
      static lifetime = 'request'
      id = trail.push('unit');
      [Symbol.dispose] = () => trail.push(`disposed ${this.id}`)
    }
    class Report {
      static inject = [Unit]
      constructor(unit) {
        this.unit = unit
      }
      handle() {
        expect(() => Request.param()).toThrow()
        trail.push(`job ${this.unit.id} ${App.make(Unit) === this.unit} ${App.context()}`)
      }
    }
    const report = defineJob('report', Report)
    const handler = async (ctx) => {
      const own = App.make(Unit)
      await Queue.push(report)
      await Queue.push(report)
      ctx.body = [...trail, App.make(Unit) === own, Request.param('id')]
    }
    const site = await host.serve({ use: [(await appWith()).middleware()], handler })
    const jobs = [2, 5].flatMap((id) => ['unit', `job ${id} true undefined`, `disposed ${id}`])
    expect((await site.request('/?id=7')).json()).toEqual(['unit', ...jobs, true, '7'])
  })
})

test.each(databases)('on $name, a push follows the transaction of the DB facade', async (database) => {
  const { ran, job } = recorder()
  await appWith({ config: { database: { url: await database.url() }, queue: { default: 'database', jobs: [job] } } })
  const failing = DB.transaction(() => Queue.push(job, 'lost').then(() => Promise.reject(new Error('No'))))
  await expect(failing).rejects.toThrow('No')
  await DB.beginTransaction()
  await Queue.push(job, 'lost by hand')
  await DB.rollback()
  await DB.transaction(() => Queue.push(job, 'kept'))
  expect([await Queue.size(), ran]).toEqual([1, []])
  await (await Queue.work({ once: true, signals: false })).stopped
  expect(ran).toEqual(['kept'])
})

test('connections are described, or given as drivers', async () => {
  const { ran, job } = recorder()
  const connections = {
    slow: { type: 'database', connection: 'jobs', table: 'slow' },
    made: () => syncDriver(),
    given: syncDriver(),
    odd: { lease: 5 },
  }
  await appWith({ config: { database: { ...memory, connections: { jobs: memory } }, queue: { connections } } })
  for (const name of ['slow', 'made', 'given']) await Queue.connection(name).push(job, name)
  expect([ran, await DB.connection('jobs').table('slow').count()]).toEqual([['made', 'given'], 1])
  expect(() => Queue.connection('odd')).toThrow('"queue.connections.odd.type" must be sync, database or redis')
  expect(() => Queue.connection('none')).toThrow('There is no queue connection "none"')
})

test('a misspelt default runs no job in the process', async () => {
  await appWith({ config: { queue: { default: 'databse' } } })
  await expect(Queue.push(recorder().job)).rejects.toMatchObject({ code: 'E_UNKNOWN_CONNECTION' })
})

test("events reach the app's listeners, whose errors go to the log", async () => {
  const { lines, stream } = logLines()
  const app = await appWith({ config: { log: { stream } } })
  const heard = []
  const flaky = defineJob('flaky', { tries: 2, backoff: 0, handle: () => Promise.reject(new Error('No')) })
  await Queue.push(flaky)
  expect(lines).toMatchObject([{ msg: 'The job "flaky" failed.' }])
  Event.listen('*', (_payload, name) => void (name.startsWith('Job') && heard.push(name.slice(3))))
  Event.listen('JobProgress', () => Promise.reject(new Error('Deaf')))
  await Queue.push(flaky)
  await Queue.push(defineJob('fine', (_data, job) => job.progress(1)))
  await app.close()
  expect(heard.join(' ')).toBe('Processing ExceptionOccurred Processing Failed ExceptionOccurred Processing Processed')
  expect(lines.slice(1)).toMatchObject([{ msg: 'A listener of "JobProgress" failed.' }])
})

test("a worker's jobs and listeners see their own app, whichever was made last", async () => {
  const seen = []
  const job = defineJob('who', () => void seen.push(App.config.get('name')))
  const first = await appWith({ config: { name: 'first', database: memory, queue: { default: 'database' } } })
  await appWith({ config: { name: 'second' } })
  first.event.listen('JobProcessed', () => void seen.push(App.config.get('name')))
  await first.make('queue').push(job)
  first.make('queue').register(job)
  await first.make('queue').work({ signals: false })
  await expect.poll(() => seen).toEqual(['first', 'first'])
})

test('closing lets a running job and its listeners finish before any service, which can still push', async () => {
  const trail = []
  const [started, gate] = [latch(), latch()]
  const count = async (what) => void trail.push(`${what} ${await DB.table('jobs').count()}`)
  const slow = defineJob('slow', async () => {
    started.open()
    await gate.opened
    await count('job')
  })
  const close = async () => {
    await Queue.push(slow)
    await count('service')
  }
  const app = await appWith({ config: { database: memory, queue: { default: 'database', jobs: [slow] } } })
  await app.register({ close })
  Event.listen('JobProcessed', () => new Promise((done) => setTimeout(done, 20)).then(() => count('listener')))
  Event.listen('WorkerStopping', gate.open)
  const binding = app.make('queue')
  await Queue.push(slow)
  await Queue.work({ signals: false })
  await started.opened
  await app.close()
  expect(trail).toEqual(['job 1', 'listener 0', 'service 1'])
  await expect(binding.push(slow)).rejects.toMatchObject({ code: 'E_QUEUE_CLOSED' })
})

test('the fake opens no backend, reaches a queue that was injected before, and can be undone', async () => {
  const { ran, job } = recorder()
  const app = await appWith({ config: { database: memory, queue: { default: 'database' } } })
  const injected = app.make('queue')
  const fake = Queue.fake()
  await injected.push(job, 1)
  await Queue.connection('redis').later(5, job, 2)
  Queue.assertPushedTimes(job, 2)
  expect([ran, app.exists('db')]).toEqual([[], false])
  fake.restore()
  await injected.push(job, 3)
  expect([fake.pushed().length, await DB.table('jobs').count()]).toEqual([2, 1])
})

test("the commands serve a queue of the app's own, which stays its owner's", async () => {
  const own = createQueue({ jobs: [recorder().job] })
  onTestFinished(() => own.close())
  const app = await appWith({ providers: { queue: own } })
  for (const [name, ...words] of [['queue:work', '--once'], ['queue:restart'], ['queue:status']]) {
    expect((await app.make('console').call(name, words)).code).toBe(0)
  }
  await app.close()
  expect(await own.size()).toBe(0)
})

test.each([
  ['queue:work', [], [], 'no jobs are registered'],
  ['queue:work', ['--delay=-1'], [recorder().job], '--delay cannot be below zero'],
  ['queue:work', ['--concurrency', '0'], [recorder().job], '"concurrency" must be a whole number'],
  ['queue:work', ['other'], [recorder().job], 'There is no queue connection "other"'],
  ['queue:listen', [], [recorder().job], 'only from a command line'],
  ['queue:retry', [], [], '<ids> is missing'],
])('%s %j is refused', async (name, words, jobs, message) => {
  const app = await appWith({ config: { queue: { jobs } } })
  await expect(app.make('console').call(name, words)).rejects.toThrow(message)
})
