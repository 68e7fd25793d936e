import { once } from 'node:events'
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createApp } from '@onionkit/app'
import { describe, expect, onTestFinished, test } from 'vitest'
import { project } from '../../packages/app/src/fixtures/support.js'
import { start } from '../../packages/cli/src/fixtures/support.js'
import { databases } from '../support/databases.js'
import { outputMatching, root } from '../support/processes.js'
import { redisPrefix, redisUrl } from '../support/redis.js'

const JOBS = `
import { existsSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { Service } from 'onionkit/app'
import { defineJob } from 'onionkit/queue'

class Say {
  static inject = ['config']
  constructor(config) { this.greeting = config.get('app.greeting') }
  handle(text) { console.log(this.greeting, text) }
}
const jobs = [
  defineJob('say', Say),
  defineJob('throw', (text) => { throw new Error(text) }),
  defineJob('wait', async (text, job) => {
    console.log('waiting', text)
    while (!existsSync('go')) await sleep(20, 0, { signal: job.signal })
  }),
  defineJob('block', () => { for (;;); }),
]
export default [class extends Service { register() { this.jobs(jobs) } }]`

/** A project for the command line, and a queue on the same backend in this process. */
async function shop(config) {
  const dir = project({
    'package.json': { type: 'module' },
    'app/service.js': JOBS,
    'config/app.json': { greeting: 'Hello' },
    ...Object.fromEntries(Object.entries(config).map(([name, value]) => [`config/${name}.json`, value])),
  })
  mkdirSync(join(dir, 'node_modules'))
  symlinkSync(root, join(dir, 'node_modules/onionkit'))
  const app = await createApp({ root: dir, files: false, config })
  onTestFinished(() => app.close())
  const begin = (line) => start(dir, line.split(' '))
  return {
    app,
    queue: app.make('queue'),
    begin,
    cli: (line) => begin(line).ended,
    go: () => mkdirSync(join(dir, 'go')),
  }
}

const onDatabase = async (database) => ({ database: { url: await database.url() }, queue: { default: 'database' } })
const onRedis = () => ({
  queue: { default: 'redis', connections: { redis: { url: redisUrl, prefix: redisPrefix() } } },
})
const onSqlite = async () => shop(await onDatabase(databases[0]))
const backends = [
  ...databases.map((database) => [database.name, () => onDatabase(database)]),
  ...(redisUrl ? [['Redis', onRedis]] : []),
]

describe.each(backends)('%s', (_, config) => {
  test('a worker runs, retries and fails jobs until a restart, and failures are listed and put back', async () => {
    const { queue, begin, cli } = await shop(await config())
    await queue.push('say', 'last', 'low')
    await queue.push('say', 'first', 'high')
    const id = await queue.push('throw', 'No\r\nstock\u001b[2J\u202e', 'high')
    const worker = begin('queue:work --queue high,low --tries 2 --delay 0 --sleep 0.1 --daemon --force')
    await outputMatching(worker.child, /Hello last\n.*\n/)
    expect((await cli('queue:restart')).code).toBe(0)
    const { code, out, err } = await worker.ended
    expect([code, err]).toEqual([0, ''])
    expect(out.split('\n')).toEqual([
      'Hello first',
      expect.stringMatching(/ processed +say \S+ \(queue high, try 1\/2, \d+ ms\)$/),
      expect.stringMatching(/ retrying +throw .*again in 0 s\): No stock \[2J $/),
      expect.stringMatching(/ failed +throw .*try 2\/2/),
      'Hello last',
      expect.stringMatching(/ processed +say .*queue low/),
      'Stopped by queue:restart.',
      '',
    ])
    expect((await cli('queue:failed')).out).toMatch(
      new RegExp(`^ID .*\n${id} +\\w+ +high +throw +\\S+Z +No stock \\[2J\n$`),
    )
    expect(await cli(`queue:retry ${id} none`)).toMatchObject({
      code: 1,
      out: `Put back ${id}\nNo failed job has the id none.\n`,
    })
    expect(await queue.size('high')).toBe(1)
  })
})

test('--once runs one job on the named connection, and exits with 0 even when none is ready', async () => {
  const { queue, cli } = await shop({})
  expect(await cli('queue:work database --once')).toEqual({ code: 0, out: '', err: '' })
  await queue.connection('database').bulk('say', ['one', 'two'])
  expect((await cli('queue:work database --once')).out).toMatch(/^Hello one\n.* processed .*\n$/)
  expect((await cli('queue:work --once')).out).toContain('This connection is sync')
})

test('--timeout ends a try and --memory the worker, with 12', async () => {
  const { queue, cli } = await onSqlite()
  await queue.bulk('wait', [1, 2])
  const { code, out } = await cli('queue:work --timeout 0.2 --tries 1 --memory 1')
  expect([code, out]).toEqual([12, expect.stringMatching(/^waiting 1\n.* failed .*\nStopped: .* 1 MB.\n$/)])
  expect(await queue.failed()).toMatchObject([{ error: { code: 'E_JOB_TIMEOUT' } }])
})

test.each(['queue:work', 'queue:listen'])('on SIGTERM, %s finishes its jobs and starts no more', async (command) => {
  const { queue, begin, go } = await onSqlite()
  await queue.bulk('wait', [1, 2, 3])
  const { child, ended } = begin(`${command} --concurrency 2`)
  await outputMatching(child, /waiting \d\nwaiting \d\n/)
  child.kill('SIGTERM')
  // Longer than the command line waits for a command that takes no notice.
  await sleep(2500)
  go()
  const { code, out } = await ended
  expect([code, out.match(/ processed /g).length, await queue.size()]).toEqual([0, 2, 1])
})

test('queue:listen kills a child that a job blocks, and replaces one that restarts', async () => {
  const { queue, begin } = await onSqlite()
  await queue.push('block')
  await queue.push('say', 'after')
  const { child, ended } = begin('queue:listen --timeout 0.5 --tries 1 --sleep 0.1')
  onTestFinished(() => child.kill('SIGTERM') && once(child, 'close'))
  await outputMatching(child, / killing [\s\S]* failed +block [\s\S]*Hello after/)
  await Promise.all([outputMatching(child, / exited .* code 0/), queue.restart()])
  await Promise.all([outputMatching(child, /Hello again/), queue.push('say', 'again')])
  child.kill('SIGINT')
  expect((await ended).code).toBe(0)
})

test('queue:listen refuses options that no worker would take', async () => {
  const { cli } = await onSqlite()
  expect(await cli('queue:listen --queue a,,b')).toMatchObject({
    code: 1,
    out: '',
    err: expect.stringContaining('queues'),
  })
})

test('status, retry all, forget, flush and table', async () => {
  const { app, queue } = await shop({})
  const call = async (line) => app.make('console').call(line.split(' ')[0], line.split(' ').slice(1))
  const output = async (line) => (await call(line)).output
  const stored = queue.connection('database')
  const failAll = async () => {
    const worker = await stored.work({ jobs: [], signals: false })
    await expect.poll(async () => (await stored.failed()).length).toBe(3)
    await worker.stop()
  }
  expect([(await call('queue:table')).code, (await call('queue:table sync')).code]).toEqual([0, 1])
  expect([await output('queue:status database'), await output('queue:failed database')]).toEqual([
    'No jobs.\n',
    'No failed jobs.\n',
  ])
  const [id] = await stored.bulk('unknown', [1, 2, 3])
  await stored.later(600, 'say', 1)
  await failAll()
  expect(await output('queue:status database')).toBe(
    'Queue    Waiting  Delayed  Running  Failed\ndefault  0        1        0        3\n',
  )
  expect((await output('queue:failed database --limit 1')).split('\n')).toHaveLength(3)
  expect(await output('queue:failed database --queue other')).toBe('No failed jobs.\n')
  expect(await output('queue:retry all --connection database')).toBe('Put back 3 failed jobs.\n')
  await failAll()
  expect(await call(`queue:forget ${id} --connection database`)).toEqual({ code: 0, output: `Deleted ${id}\n` })
  expect([await output('queue:flush database'), await stored.size()]).toEqual(['Deleted 2 failed jobs.\n', 1])
})

test('queue:restart reaches every listed connection, past one that fails', async () => {
  const connections = { broken: { type: 'database', connection: 'none' }, slow: { type: 'database' } }
  const { app, queue } = await shop({ queue: { connections } })
  const worker = await queue.connection('slow').work({ jobs: [], signals: false, sleep: 0.1 })
  const { code, output } = await app.make('console').call('queue:restart')
  expect([code, output]).toEqual([1, expect.stringMatching(/"broken" were not told.*\n.*"slow" will exit/)])
  expect((await worker.stopped).reason).toBe('restart')
})
