import { existsSync, mkdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { freePort, root } from '../../../../test/support/processes.js'
import { cli, project, start, write } from '../fixtures/support.js'

const NAMES = { 'onionkit/app': 'Application, createApp', 'onionkit/facades': 'Config', 'onionkit/routing': 'Router' }
const lines = (line) => Object.entries(NAMES).map(line).join('\n')
const IMPORTS = lines(([from, names]) => `import { ${names} } from '${from}'`)
const REQUIRES = lines(([from, names]) => `const { ${names} } = require('${from}')`)

/** Its command tells whether the file's classes and facades are those of the running app. */
const SERVICE = `{ boot(app) { app.make('console').add({ signature: 'same', handle: ({ line }) =>
  line([app instanceof Application, app.make(Router) === app.make('route'), Config.get('shop.name')].join()) }) } }`
const SAME = { code: 0, out: 'true,true,Books\n', err: '' }
const MAKE = `createApp({ services: [${SERVICE}], config: { shop: { name: 'Books' } } })`
const TYPED = '\nenum Kind { Typed }\n'

describe.each([
  ['module', 'ts'],
  ['module', 'js'],
  ['module', 'cjs'],
  ['commonjs', 'ts'],
  ['commonjs', 'js'],
  [undefined, 'ts'],
  [undefined, 'mts'],
])('a project of type %s in .%s files shares one Onionkit with the cli', (type, extension) => {
  const commonJs = extension === 'cjs' || (extension === 'js' && type !== 'module')
  const head = (commonJs ? REQUIRES : IMPORTS) + (extension.endsWith('ts') ? TYPED : '\n')
  const exported = commonJs ? 'module.exports =' : 'export default'

  test('by convention', async () => {
    const dir = project({
      'package.json': { type },
      [`config/shop.${extension}`]: `${exported} { name: 'Books' }`,
      [`app/service.${extension}`]: `${head}${exported} [${SERVICE}]`,
    })
    expect(await cli(dir, 'same')).toEqual(SAME)
  })

  test('by a named module', async () => {
    const dir = project({ 'package.json': { type }, [`src/main.${extension}`]: `${head}${exported} ${MAKE}` })
    expect(await cli(dir, '--app', `src/main.${extension}`, 'same')).toEqual(SAME)
  })
})

const USUAL = { 'config/shop.json': { name: 'Books' }, 'app/service.ts': `${IMPORTS}\nexport default [${SERVICE}]` }
const MAIN = `${IMPORTS}\nexport default await ${MAKE}`

test("a cli that is installed elsewhere uses the project's copy of Onionkit", async () => {
  const bin = join(root, 'packages/cli/dist/bin.js')
  expect(await start(project(USUAL), ['same'], { bin }).ended).toEqual(SAME)
})

test('finds the app from a subfolder, also where it is a folder of a larger package', async () => {
  const dir = project(Object.fromEntries(Object.entries(USUAL).map(([name, text]) => [`site/${name}`, text])))
  mkdirSync(join(dir, 'site/app/deep/er'), { recursive: true })
  expect(await cli(join(dir, 'site/app/deep/er'), 'same')).toEqual(SAME)
  expect(await cli(dir, 'same', '--app=site')).toEqual(SAME)
  expect(await start(dir, ['same'], { env: { ONIONKIT_APP: 'site' } }).ended).toEqual(SAME)
})

test("package.json names the module, whose app starts in the project's folder and with its tsconfig", async () => {
  const dir = project({
    'package.json': { type: 'module', onionkit: { app: 'src/main.js' } },
    'tsconfig.json': { compilerOptions: { paths: { '~/*': ['./src/*'] } } },
    'src/main.ts': "export { app } from '~/made'",
    'src/made.ts': "import { createApp } from 'onionkit/app'\nexport const app = await createApp()",
    ...USUAL,
  })
  expect(await cli(join(dir, 'src'), 'same')).toEqual(SAME)
})

test.each([
  ['a function', `export default () => ${MAKE}`],
  ['a function named app', `export async function app() { return ${MAKE} }`],
  [
    'any name, beside an Express app',
    `export default (await import('express')).default()\nexport const kit = await ${MAKE}`,
  ],
])('the module may export the app as %s', async (_, code) => {
  expect(await cli(project({ 'main.ts': `${IMPORTS}\n${code}` }), 'same', '--app', 'main')).toEqual(SAME)
})

test.each([
  ['at once', "koa.listen(PORT, '127.0.0.1', () => console.log('listening'))"],
  [
    'and waits',
    "const server = await new Promise((done) => { const s = koa.listen(PORT, '127.0.0.1', () => done(s)) })\nserver.address().port",
  ],
  [
    'and closes with the app',
    "const server = koa.listen(PORT, '127.0.0.1')\nawait app.register({ close: () => new Promise((done, fail) => server.close((error) => error ? fail(error) : done())) })",
  ],
])('a module that listens %s opens no port', async (_, serve) => {
  const dir = project({
    'server.ts': `import Koa from 'koa'
      import { createApp } from 'onionkit/app'
      const PORT = ${await freePort()}
      export const app = await createApp()
      const koa = new Koa().use(app.middleware())
      const probe = () => fetch('http://127.0.0.1:' + PORT).then(() => 'open', (error) => error.cause.code)
      app.make('console').add({ signature: 'probe', handle: async ({ line }) => line(await probe()) })
      ${serve}`,
  })
  expect(await cli(dir, 'probe', '--app', 'server.ts')).toEqual({ code: 0, out: 'ECONNREFUSED\n', err: '' })
})

test('a package.json with a byte-order mark works for JavaScript, and is named as what stops TypeScript', async () => {
  const manifest = '\ufeff{ "onionkit": { "app": "main.js" } }\r\n'
  const dir = project({ 'package.json': manifest, 'main.js': `${REQUIRES}\nmodule.exports = ${MAKE}` })
  expect(await cli(dir, 'same')).toEqual({ ...SAME, err: expect.stringMatching(/package\.json starts with a byte/) })
})

test('a command may open a server of its own', async () => {
  const serve = `{ signature: 'serve', async handle({ line }) {
    const server = createServer((_, res) => res.end('served')).listen(0, '127.0.0.1')
    await once(server, 'listening')
    line(await (await fetch('http://127.0.0.1:' + server.address().port)).text())
  } }`
  const dir = project({
    'app/service.js': `import { once } from 'node:events'\nimport { createServer } from 'node:http'
      export default [{ boot: (app) => app.make('console').add(${serve}) }]`,
  })
  expect(await cli(dir, 'serve')).toEqual({ code: 0, out: 'served\n', err: '' })
})

test.each([
  [{}, ['--app', 'nowhere.ts'], /There is no module or folder .*nowhere\.ts/],
  [{}, ['--app'], /--app needs the path/],
  [{ 'main.ts': 'export const x = 1' }, ['--app', 'main.ts'], /main\.ts exports no Onionkit app\. Export/],
  [{ 'main.ts': 'const = 1' }, ['--app', 'main.ts'], /main\.ts cannot be loaded[\s\S]*main\.ts:1:6/],
  [
    { 'package.json': { onionkit: { app: 'gone.ts' } } },
    [],
    /package\.json names the app .*gone\.ts, which is missing/,
  ],
  [{ 'package.json': { onionkit: { app: 5 } } }, [], /"onionkit\.app" must be a path/],
  [{ 'package.json': '{ "type": ' }, [], /package\.json is not valid JSON/],
  [{ 'app/service.js': 'export default [{ boot: () => new Promise(() => {}) }]' }, [], /nothing will settle/],
])('says why there is no app: %j %j', async (files, args, message) => {
  const { code, out, err } = await cli(project(files), 'route:list', ...args)
  expect([code, out]).toEqual([1, ''])
  expect(err).toMatch(message)
  expect(err).not.toMatch(/^\s+at /m)
})

test('closes an app whose module fails after making it', async () => {
  const made = "await createApp({ services: [{ close: () => console.log('closed') }] })"
  const dir = project({ 'main.ts': `${IMPORTS}\n${made}\nthrow new Error('No licence')` })
  const { code, out, err } = await cli(dir, 'route:list', '--app', 'main.ts')
  expect([code, out, err]).toEqual([1, 'closed\n', expect.stringContaining('No licence')])
})

describe.each([
  ['by convention', {}],
  ['by a module', { onionkit: { app: 'main.ts' } }],
])('an app that cannot start, found %s', (_, field) => {
  const broken = () =>
    project({
      'package.json': { type: 'module', ...field },
      'main.ts': MAIN,
      'onionkit-services.json': { version: 1, packages: [{ name: 'gone' }] },
    })

  test('still has help and the generators', async () => {
    const dir = broken()
    expect(await cli(dir, 'route:list')).toMatchObject({ code: 1, err: expect.stringContaining('service:discover') })
    const help = await cli(dir, '--help')
    expect(help).toMatchObject({ code: 0, out: expect.stringMatching(/make:service[\s\S]*service:discover/) })
    expect(help.err).toMatch(/^warning: The app did not start.*"gone"/)
    expect(await cli(dir, 'make:service', 'Mail')).toMatchObject({ code: 0, err: '' })
    expect(await cli(dir, 'make:migration', 'create_mail_table')).toMatchObject({
      code: 0,
      out: expect.stringMatching(/^Created/),
    })
    expect(await cli(dir, 'queue:status', '--', '-h')).toMatchObject({
      code: 1,
      err: expect.stringMatching(/^error.*"gone"/),
    })
  })

  test("is mended by service:discover, and then has the package's config and commands", async () => {
    const dir = write(broken(), {
      'node_modules/pay/package.json': { onionkit: { services: ['./service.js'], config: { pay: './pay.json' } } },
      'node_modules/pay/pay.json': { fee: 3 },
      'node_modules/pay/service.js': `module.exports = { boot(app) {
        const fee = app.config.get('pay').fee
        app.make('console').add({ signature: 'pay:fee', handle: ({ line }) => line(fee) })
      } }`,
    })
    expect(await cli(dir, 'service:discover')).toMatchObject({ code: 0, out: 'Discovered pay\n' })
    expect(readFileSync(join(dir, 'onionkit-services.json'), 'utf8')).not.toContain('gone')
    expect((await cli(dir, 'vendor:publish')).code).toBe(0)
    expect(existsSync(join(dir, 'config/pay.json'))).toBe(true)
    expect(await cli(dir, 'pay:fee')).toEqual({ code: 0, out: '3\n', err: '' })
  })
})
