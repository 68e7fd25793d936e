import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { cli, project, projectWithCommands, start } from './fixtures/support.js'

const GREET = `class {
  static signature = 'shop:greet <name> [others...]'
  static description = 'Say hello'
  static options = {
    times: { default: 1, short: 't', description: 'How often' },
    host: { type: 'string', short: 'h' },
    version: { type: 'string' },
    dryRun: {},
    noCache: {},
    color: { default: true },
  }
  handle({ args, options, line }) { line(JSON.stringify({ ...args, ...options })) }
}`
const greeted = async (...args) =>
  JSON.parse((await cli(projectWithCommands(GREET), 'shop:greet', ...args)).out.split('\n')[0])

test('gives a command its arguments and options, typed and with their defaults', async () => {
  expect(await greeted('Ann')).toEqual({
    name: 'Ann',
    others: [],
    times: 1,
    dryRun: false,
    noCache: false,
    color: true,
  })
  const flags = ['-t', '-2', '-h', 'db', '--version=3', '--dry-run', '--no-cache', '--no-color']
  expect(await greeted('李雷', '-5', ...flags, '--', '--app', '--stack')).toEqual({
    name: '李雷',
    others: ['-5', '--app', '--stack'],
    times: -2,
    host: 'db',
    version: '3',
    dryRun: true,
    noCache: true,
    color: false,
  })
})

test.each([
  [['shop:gret'], /unknown command 'shop:gret'\n\(Did you mean shop:greet\?\)/],
  [['help', 'make:servce'], /Did you mean make:service\?/],
  [['shop:greet'], /missing required argument 'name'\nRun "onionkit help shop:greet"/],
  [['shop:greet', 'Ann', '--tims', '2'], /Did you mean --times\?/],
  [['shop:greet', 'Ann', '--times', 'two'], /--times must be a number; got "two"/],
  [['make:event', 'User', 'Login'], /too many arguments/],
  [['shop'], /unknown command 'shop'\nThere are: shop:greet\./],
  [['queue:flush', 'sync', '--connection', 'database'], /not as both/],
  [['list', 'zzz'], /no command starts with 'zzz'/],
])('refuses %j', async (args, message) => {
  expect(await cli(projectWithCommands(GREET), ...args)).toMatchObject({ code: 1, err: expect.stringMatching(message) })
})

test("help and list show the app's commands beside the built-in ones", async () => {
  const dir = projectWithCommands(GREET)
  for (const args of [[], ['--help'], ['list']]) {
    const all = /make:controller[\s\S]*route:list[\s\S]*shop:greet +Say hello[\s\S]*vendor:publish/
    expect(await cli(dir, ...args)).toEqual({ code: 0, out: expect.stringMatching(all), err: '' })
  }
  const { out } = await cli(dir, 'list', 'shop')
  expect([out.includes('shop:greet'), out.includes('make:event')]).toEqual([true, false])
  expect((await cli(dir, 'help', 'shop:greet')).out).toMatch(
    /shop:greet \[options\] <name> \[others\.\.\.\][\s\S]*-t, --times <number> +How often \(default: 1\)[\s\S]*--no-color/,
  )
  expect(JSON.parse((await cli(dir, 'list', 'shop', '--json')).out)).toMatchObject([{ name: 'shop:greet' }])
})

test('a -- before the command is passed over', async () => {
  expect((await cli(projectWithCommands(GREET), '--', 'shop:greet', 'Ann')).out).toContain('"name":"Ann"')
})

test('--version runs none of the app', async () => {
  const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'))
  const dir = project({ 'app/service.js': 'process.exit(9)' })
  expect(await cli(dir, '--version')).toEqual({ code: 0, out: `${version}\n`, err: '' })
})

test('a command with a reserved or repeated flag fails alone', async () => {
  const dir = projectWithCommands(`
    { signature: 'deploy', options: { stack: {} }, handle() {} },
    { signature: 'twice', options: { all: { short: 'a' }, any: { short: 'a' } }, handle() {} },
    { signature: 'fine', handle() {} }`)
  expect(await cli(dir, 'deploy')).toMatchObject({ code: 1, err: expect.stringContaining('cannot have --stack') })
  expect(await cli(dir, 'twice')).toMatchObject({ code: 1, err: expect.stringContaining("conflicting flag '-a'") })
  expect((await cli(dir, 'fine')).code).toBe(0)
})

test("runCli makes an entry script of the project's own", async () => {
  const think = "import { runCli } from 'onionkit/cli'\nawait runCli(['shop:greet', ...process.argv.slice(2)])"
  const dir = projectWithCommands(GREET, { 'think.js': think })
  const { code, out } = await start(dir, ['Bo'], { bin: 'think.js' }).ended
  expect([code, out]).toEqual([0, expect.stringMatching(/"name":"Bo".*\nclosed\n$/)])
})
