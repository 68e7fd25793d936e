import { copyFileSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { project } from '../../packages/app/src/fixtures/support.js'
import { root } from '../support/processes.js'
import { run } from '../support/run.js'

const DRIVERS = ['pg', 'mysql2', '@photostructure', 'bullmq', 'ioredis']

const main = `
import { createApp } from 'onionkit/app'
import { DB, Queue } from 'onionkit/facades'

const connections = { pg: 'postgres://127.0.0.1:1/none', mysql: 'mysql://127.0.0.1:1/none' }
const queue = { default: 'redis', connections: { redis: { url: 'redis://127.0.0.1:1' } } }
createApp({ config: { database: { connections }, queue } }).then(async (app) => {
  const uses = [DB.table('a').get(), DB.connection('mysql').table('a').get(), Queue.size()]
  console.log(JSON.stringify(await Promise.all(uses.map((use) => use.catch((error) => error.message)))))
  await app.close()
})`

/** The packages' source, with every dependency but the optional drivers. */
function withoutDrivers() {
  const dir = project({ 'main.js': main })
  mkdirSync(join(dir, 'node_modules'))
  const modules = readdirSync(join(root, 'node_modules')).filter((name) => !DRIVERS.includes(name))
  for (const path of ['packages', ...modules.map((name) => join('node_modules', name))]) {
    symlinkSync(join(root, path), join(dir, path))
  }
  for (const name of ['tsconfig.base.json', 'tsconfig.source.json']) copyFileSync(join(root, name), join(dir, name))
  return dir
}

test.each(['mjs', 'cjs'])('an app without the drivers bundles as .%s, and says what to install', async (extension) => {
  const [dir, cwd] = [withoutDrivers(), project()]
  const outfile = join(cwd, `app.${extension}`)
  const js = "import { createRequire as make } from 'node:module'; const require = make(import.meta.url);"
  await build({
    entryPoints: [join(dir, 'main.js')],
    tsconfig: join(dir, 'tsconfig.source.json'),
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    preserveSymlinks: true,
    logLevel: 'silent',
    ...(extension === 'mjs' && { format: 'esm', banner: { js } }),
  })
  const messages = JSON.parse(await run(process.execPath, [outfile], { cwd, env: { NODE_PATH: '' } }))
  expect(messages).toEqual(['pg', 'mysql2', 'ioredis'].map((name) => expect.stringContaining(`npm install ${name}`)))
})
