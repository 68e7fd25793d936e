import { existsSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { appWith, logLines } from '../fixtures/support.js'

async function logging(config = {}) {
  const { lines, stream } = logLines()
  const app = await appWith({ config: { log: { stream, ...config } } })
  return { app, log: app.make('log'), lines }
}

test("writes one JSON line for each record, whatever the user's text", async () => {
  const { log, lines } = await logging({ pino: { redact: ['context.password'] } })
  const context = { name: '{other}\n{"level":"x"} %s', other: 1n, level: 'fake', msg: 'fake', password: 'hunter2' }
  log.warning('Hello {name} {absent}', Object.assign(context, { self: context }))
  log.record({ rows: 2 }, 'sql')
  log.error(new Error('outer', { cause: new Error('inner') }))
  expect(lines).toMatchObject([
    { level: 'warning', msg: 'Hello {other}\n{"level":"x"} %s {absent}', context: { password: '[Redacted]' } },
    { level: 'sql', msg: '{ rows: 2 }' },
    {
      level: 'error',
      msg: 'outer',
      context: { error: { stack: expect.stringContaining('log.test'), cause: { message: 'inner' } } },
    },
  ])
  expect(() => log.log('loud', 'x')).toThrow('must be one of debug')
})

test.each([
  ['error', ['error', 'emergency']],
  [
    ['info', 'emergency'],
    ['info', 'emergency'],
  ],
  ['silent', []],
])('with the level %o, LogLevel hears every record and LogWrite the written ones', async (level, written) => {
  const { app, log, lines } = await logging({ level })
  const heard = { LogLevel: [], LogRecord: [], LogWrite: [] }
  for (const name of Object.keys(heard)) app.event.listen(name, (record) => void heard[name].push(record.level))
  const all = ['debug', 'info', 'error', 'emergency']
  for (const name of all) log[name]('x')
  expect(lines.map((line) => line.level)).toEqual(written)
  expect(heard).toEqual({ LogLevel: all, LogRecord: all, LogWrite: written })
})

test('listeners that log, at once or later, or that fail, do not set themselves off', async () => {
  const { app, log, lines } = await logging()
  app.event.listen('LogLevel', () => log.info('at once'))
  app.event.listen('LogWrite', async () => {
    await new Promise((resolve) => setImmediate(resolve))
    log.info('later')
    throw new Error('broken')
  })
  log.info('first')
  await expect.poll(() => lines.length).toBeGreaterThan(3)
  await new Promise((resolve) => setTimeout(resolve, 30))
  expect(lines.map(({ msg }) => msg).sort()).toEqual(['A listener of "LogWrite" failed.', 'at once', 'first', 'later'])
})

test("a channel's file is made by its first record, and again after it is rotated away", async () => {
  const { app, log, lines } = await logging({ level: 'info', channels: { audit: { file: 'runtime/日志/audit.log' } } })
  const file = join(app.paths.root, 'runtime/日志/audit.log')
  log.channel('audit').debug('below the level')
  expect(existsSync(app.paths.runtime)).toBe(false)
  for (const message of ['one', 'two']) {
    log.channel('audit').info(message)
    expect(JSON.parse(readFileSync(file, 'utf8')).msg).toBe(message)
    rmSync(file)
  }
  expect(lines).toEqual([])
  expect(() => log.channel('audi')).toThrow('There is no "audi" in the config "log.channels". It has: default, audit.')
})
