import { spawn } from 'node:child_process'
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { entryPoints } from '../../scripts/workspace.mjs'
import { send } from '../support/client.js'
import { outputMatching, root } from '../support/processes.js'
import { run } from '../support/run.js'
import { freshRepository, pack, projectWith, typeCheck } from './project.js'

const SLOW = 600_000

const CACHED_ROUTE = `
let runs = 0
const app = new Koa()
app.use(requestCache({ ttl: 60 }))
app.use((ctx) => { ctx.body = String(++runs) })
const server = app.listen(0, '127.0.0.1', async () => {
  const get = async () => (await fetch('http://127.0.0.1:' + Object(server.address()).port)).text()
  console.log(await get(), await get())
  server.close()
})
`

async function runsCachedRoute(dir, module) {
  const imports = `import Koa from 'koa'\nimport { requestCache } from '${module}'\n${CACHED_ROUTE}`
  const typed = `${imports}\n// @ts-expect-error\nrequestCache({ ttl: '60' })\n`
  const files = {
    'app.mjs': imports,
    'app.cjs': `const Koa = require('koa')\nconst { requestCache } = require('${module}')\n${CACHED_ROUTE}`,
    'typed.mts': typed,
    'typed.cts': typed,
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text)
  for (const file of ['app.mjs', 'app.cjs']) expect(await run(process.execPath, [file], { cwd: dir })).toBe('1 1\n')
  await typeCheck(dir, ['typed.mts', 'typed.cts'])
}

test('the root tarball installs, and every entry loads and type-checks without the optional peers', {
  timeout: SLOW,
}, async () => {
  const dir = await projectWith(await pack(root))
  await runsCachedRoute(dir, 'onionkit/cache')

  const modules = entryPoints().map(({ subpath }) => `onionkit/${subpath}`)
  const loads = `for (const name of ${JSON.stringify(modules)}) console.log(Object.keys(require(name)).length > 0)`
  expect(await run(process.execPath, ['--input-type=commonjs', '-e', loads], { cwd: dir })).toBe(
    'true\n'.repeat(modules.length),
  )
  writeFileSync(join(dir, 'all.ts'), modules.map((name) => `import '${name}'\n`).join(''))
  await typeCheck(dir, ['all.ts'])
  const installed = readdirSync(join(dir, 'node_modules'))
  expect(['express', 'ioredis', 'bullmq', 'pg', 'mysql2'].filter((name) => installed.includes(name))).toEqual([])
})

test('a git URL installs', { timeout: SLOW }, async () => {
  await runsCachedRoute(await projectWith(`git+${pathToFileURL(await freshRepository())}`), 'onionkit/cache')
})

test('one scoped package installs with only its own dependencies', { timeout: SLOW }, async () => {
  const names = ['cache', 'core', 'store']
  const dir = await projectWith(...(await Promise.all(names.map((name) => pack(join(root, 'packages', name))))))
  await runsCachedRoute(dir, '@onionkit/cache')
  expect(readdirSync(join(dir, 'node_modules/@onionkit'))).toEqual(names)
})

test('npm start alone serves the admin site from a fresh clone', { timeout: SLOW }, async () => {
  const env = { ...process.env, PORT: '0', npm_config_prefer_offline: 'true' }
  const child = spawn('npm', ['start'], { cwd: await freshRepository(), env, detached: true })
  onTestFinished(() => process.kill(-child.pid, 'SIGKILL'))
  const [url] = await outputMatching(child, /http:\/\/127\.0\.0\.1:\d+(?=\D)/)
  const reply = await send(url, '/admin', { headers: { accept: 'text/html' } })
  expect([reply.status, reply.headers.location]).toEqual([302, '/admin/login'])
})
