import { Service } from '@onionkit/app'
import { facade } from '@onionkit/facade'
import { expect, test } from 'vitest'
import { appWith } from '../fixtures/support.js'

const echo = {
  signature: 'echo <name> [title] [rest...]',
  options: { dryRun: { short: 'n' }, color: { default: true }, times: { default: 1 }, queue: { type: 'string' } },
  handle: ({ args, options, line }) => line(JSON.stringify({ ...args, ...options })),
}
const consoleWith = async (...commands) => (await appWith()).make('console').add(commands)

test('runs a command with words, or with values by name', async () => {
  const commands = await consoleWith(echo)
  const expected = { name: '安', title: 'Dr', rest: ['a', '-b'], dryRun: true, color: false, times: 3, queue: '7' }
  const words = ['安', '-n', 'Dr', '--no-color', '--times=3', '--queue', '7', 'a', '--', '-b']
  for (const given of [words, expected])
    expect(JSON.parse((await commands.call('echo', given)).output)).toEqual(expected)
  expect(JSON.parse((await commands.call('echo', ['x'])).output)).toEqual({
    name: 'x',
    rest: [],
    dryRun: false,
    color: true,
    times: 1,
  })
})

test('a run of capitals is one word of a flag', async () => {
  const options = { baseURL: {}, useHTTPProxy: {}, userIDs: {}, s3Bucket: {} }
  const info = (await consoleWith({ ...echo, options })).list().find(({ name }) => name === 'echo')
  expect(info.options.map(({ flag }) => flag)).toEqual(['base-url', 'use-http-proxy', 'user-ids', 's3-bucket'])
})

test('an argument that is left out is missing, whatever its name', async () => {
  const commands = await consoleWith({ ...echo, signature: 'echo <constructor>' })
  await expect(commands.call('echo', {})).rejects.toThrow('<constructor> is missing')
})

test.each([
  ['echo', [], 'the argument <name> is missing'],
  ['echo', ['x', '--loud'], "Unknown option '--loud'"],
  ['echo', ['x', '--times', 'many'], '--times must be a number'],
  ['echo', { name: 'x', loud: true }, 'no argument or option "loud"'],
  ['queue:flush', ['sync', '--connection', 'database'], 'not as both'],
  ['queue:flush', ['--connection', 'typo'], 'no queue connection "typo"'],
  ['queue:work', ['--connection', 'typo'], 'no queue connection "typo"'],
  ['service:discover', ['x'], 'one too many'],
  ['ecko', [], 'There is no command "ecko". There are: db:wipe, echo,'],
])('refuses %s %o', async (name, given, message) => {
  await expect((await consoleWith(echo)).call(name, given)).rejects.toThrow(message)
})

test.each([
  { handle() {} },
  { signature: 'a' },
  { ...echo, signature: 'a [b] <c>' },
  { ...echo, signature: 'a <b> [b...]' },
  { ...echo, options: { a: 'text' } },
])('refuses a malformed command (%#)', async (command) => {
  await expect(consoleWith(command)).rejects.toMatchObject({ code: 'E_INVALID_COMMAND' })
})

test("a service's command class is built only to run, injected, in a scope of its own", async () => {
  const log = []
  class Unit {
    static lifetime = 'request';
    [Symbol.dispose] = () => log.push('disposed')
  }
  class Greet {
    static signature = 'greet <name>'
    static description = 'Say hello'
    static inject = [Unit]
    built = log.push('built')
    handle({ args, line, signal }) {
      line(`${facade('config').get('greeting')} ${args.name} ${signal.aborted}`)
      return 3
    }
  }
  class Greeting extends Service {
    boot = () => this.commands([Greet])
  }
  const commands = (await appWith({ services: [Greeting], config: { greeting: 'Hi' } })).make('console')
  const argument = { name: 'name', required: true, variadic: false }
  expect(commands.list().find(({ name }) => name === 'greet')).toEqual({
    name: 'greet',
    description: 'Say hello',
    arguments: [argument],
    options: [],
  })
  const how = { write: (text) => log.push(text), signal: AbortSignal.abort() }
  expect(await commands.call('greet', ['Ann'], how)).toEqual({ code: 3, output: '' })
  expect(log).toEqual(['built', 'Hi Ann true\n', 'disposed'])
})
