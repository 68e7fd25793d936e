import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { root } from '../../../test/support/processes.js'

const fixtures = join(import.meta.dirname, 'fixtures')
const node = (...args) => spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' })

test('the types accept what is right and refuse what is wrong', () => {
  expect(node('node_modules/typescript/bin/tsc', '-p', fixtures)).toMatchObject({ stdout: '', status: 0 })
})

test('an app works when it is bundled and minified', () => {
  mkdirSync(join(root, 'runtime'), { recursive: true })
  const dir = mkdtempSync(join(root, 'runtime', 'routing-'))
  onTestFinished(() => rmSync(dir, { recursive: true }))
  const outfile = join(dir, 'app.mjs')
  buildSync({
    entryPoints: [join(fixtures, 'small-app.ts')],
    outfile,
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    tsconfig: join(root, 'tsconfig.source.json'),
    // Koa's CommonJS dependencies call `require`.
    banner: { js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);" },
  })
  expect(node(outfile)).toMatchObject({ stdout: '["first","second","last",42,"/books/7"]\n', stderr: '' })
})
