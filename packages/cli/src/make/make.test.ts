import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { scratch } from '../../../../test/install/project.js'
import { root } from '../../../../test/support/processes.js'
import { run } from '../../../../test/support/run.js'
import { cli, project, write } from '../fixtures/support.js'

const KINDS = ['controller', 'event', 'listener', 'middleware', 'service', 'subscribe']
const STRICT = {
  compilerOptions: {
    ...{ strict: true, noEmit: true, module: 'nodenext', types: ['node'], skipLibCheck: true },
    ...{ noUnusedLocals: true, noUnusedParameters: true, noImplicitOverride: true, erasableSyntaxOnly: true },
  },
}
const typeCheck = (dir) => run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', dir])

/** Runs a generator, and gives the file that it made and the registration that it shows. */
async function make(dir, ...args) {
  const { code, out, err } = await cli(dir, ...args)
  expect([code, err]).toEqual([0, ''])
  const [, file, registry, sample] = /^Created (.*)\nRegister it in ([^\s:,]+).*\n\n((?: {2}.*\n)+)/.exec(out)
  return { file, registry, sample }
}

const edit = (dir, file, change) => write(dir, { [file]: change(readFileSync(join(dir, file), 'utf8')) })

/** A command that sends the app some requests and events, and prints the answers. */
const TRIAL = `export default (route, app) => app.make('console').add({ signature: 'try', async handle({ line }) {
  const { default: Koa } = await import('koa')
  const server = new Koa().use(app.middleware()).listen(0, '127.0.0.1')
  await new Promise((ready) => server.once('listening', ready))
  for (const [method, path] of [['GET', ''], ['GET', '/create'], ['POST', ''], ['GET', '/7'], ['GET', '/7/edit'], ['PUT', '/7'], ['DELETE', '/7']]) {
    const reply = await fetch('http://127.0.0.1:' + server.address().port + '/user-log' + path, { method })
    line(Object.values(await reply.json()).join(' '))
  }
  await app.event.trigger('EventName')
  await app.event.trigger('user-log.created')
} })`

describe.each([
  ['TypeScript', '.ts', { 'tsconfig.json': STRICT }],
  ['TypeScript in CommonJS', '.ts', { 'tsconfig.json': STRICT, 'package.json': {} }],
  ['JavaScript', '.js', { 'index.js': '' }],
  ['CommonJS', '.js', { 'index.js': '', 'package.json': {} }],
])('in %s', (_, extension, files) => {
  test('each class works when it is registered as the output says', async () => {
    const dir = project(files)
    const made = {}
    for (const kind of KINDS) made[kind] = await make(dir, `make:${kind}`, 'admin/user-log')
    expect(Object.values(made).map(({ file }) => file)).toEqual(KINDS.map((k) => `app/${k}/admin/UserLog${extension}`))

    // The empty bodies are given something to say.
    const tell = (kind) => (text) => text.replace(/(\w+)(\(.*\)) \{\}/g, `$1$2 { console.log('${kind} $1') }`)
    for (const kind of ['service', 'listener', 'subscribe']) edit(dir, made[kind].file, tell(kind))
    edit(dir, made.middleware.file, (text) => text.replace('await next()', "console.log('in'); $&"))
    const register = (...kinds) => write(dir, Object.fromEntries(kinds.map((k) => [made[k].registry, made[k].sample])))
    register('controller', 'middleware', 'service', 'listener')
    write(dir, { 'route/try.mjs': TRIAL })
    if (extension === '.ts') await typeCheck(dir)

    const answers = ['index', 'create', 'save', 'read 7', 'edit 7', 'update 7', 'delete 7'].map(
      (text) => `in\n${text}\n`,
    )
    const common = `service register\nservice boot\n${answers.join('')}`
    expect(await cli(dir, 'try')).toEqual({ code: 0, out: `${common}listener handle\n`, err: '' })
    register('subscribe')
    expect((await cli(dir, 'try')).out).toBe(`${common}subscribe onCreated\n`)

    made.event.sample += `;setImmediate(async () => {
      const { Event } = await import('onionkit/facades')
      Event.listen('UserLog', (event) => console.log('heard', event.data))
      await Event.trigger(new UserLog(5))
    })`
    register('event')
    expect((await cli(dir, 'try')).out).toContain('heard 5\n')
  })
})

test('names that clash with imports, globals and reserved words compile and load', async () => {
  const dir = project({ 'tsconfig.json': STRICT, 'package.json': {} })
  const cases = [
    ...['service', 'base-service', 'default'].map((name) => ['make:service', name]),
    ...['RouteContext', 'promise'].map((name) => ['make:middleware', name]),
    ...['route-context', 'object', '用户', 'router'].map((name) => ['make:controller', name]),
    ['make:controller', 'Bare', '--plain'],
  ]
  const made = await Promise.all(cases.map((args) => make(dir, ...args)))
  for (const [at, { file, registry, sample }] of made.entries()) {
    const path = registry.startsWith('route') ? `route/r${at}.ts` : `app/check${at}.ts`
    if (!file.includes('Bare')) write(dir, { [path]: sample })
  }
  await typeCheck(dir)
  expect((await cli(dir, 'route:list')).out).toMatch(
    /RouteContext\.index[\s\S]*ObjectController\.index[\s\S]*用户\.index/,
  )
})

test('--api leaves out the forms, and --plain all actions', async () => {
  const dir = project()
  const actions = async (...args) =>
    readFileSync(join(dir, (await make(dir, 'make:controller', ...args)).file), 'utf8').match(/(?<=^ {2})\w+(?=\()/gm)
  expect(await actions('Api', '--api')).toEqual(['index', 'save', 'read', 'update', 'delete'])
  expect(await actions('Plain', '--plain')).toBe(null)
  expect((await cli(dir, 'make:controller', 'Both', '--api', '--plain')).err).toContain('either --api or --plain')
})

test.each(['UserLog.ts', 'UserLog.js', 'userlog.ts', 'user-log.ts'])('never overwrites or shadows %s', async (name) => {
  const dir = project({ [`app/event/${name}`]: 'mine' })
  const err = `error: app/event/${name} already exists. Nothing was written.\n`
  expect(await cli(dir, 'make:event', 'UserLog')).toEqual({ code: 1, out: '', err })
  expect(readdirSync(join(dir, 'app/event'))).toEqual([name])
  expect(readFileSync(join(dir, 'app/event', name), 'utf8')).toBe('mine')
})

test('a refused name leaves nothing behind', async () => {
  const dir = project()
  expect(await cli(dir, 'make:event', '../Out')).toMatchObject({ code: 1, err: expect.stringContaining('no ".."') })
  expect(existsSync(join(dir, 'app'))).toBe(false)
})

test.each([
  [{}, [], 'app/event/A.ts'],
  [{}, ['--js', '--dir', 'lib'], 'lib/event/A.js'],
  [{ 'index.js': '' }, ['--ts'], 'app/event/A.ts'],
  [{ 'eslint.config.js': '', 'src/index.ts': '' }, [], 'app/event/A.ts'],
  [{ 'package.json': {}, 'app/service.mjs': '' }, [], 'app/event/A.mjs'],
  [{ 'package.json': { onionkit: { app: 'src/main.ts' } } }, [], 'src/app/event/A.ts'],
  [{ 'package.json': { onionkit: { app: 'main.js', dir: 'lib' } } }, [], 'lib/event/A.js'],
])('follows the project: %j %j', async (files, args, file) => {
  const dir = project({ 'docs/notes.md': '', ...files })
  expect((await make(join(dir, 'docs'), 'make:event', 'a', ...args)).file).toBe(file)
  expect(existsSync(join(dir, file))).toBe(true)
})

test('imports from the scoped packages where those are what is installed', async () => {
  const dir = write(scratch(), { 'package.json': {}, 'node_modules/@onionkit/.keep': '' })
  symlinkSync(join(root, 'packages/app'), join(dir, 'node_modules/@onionkit/app'))
  const { file } = await make(dir, 'make:service', 'Mail')
  expect(readFileSync(join(dir, file), 'utf8')).toContain("from '@onionkit/app'")
})
