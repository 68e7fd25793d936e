import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { describe, expect, onTestFinished, test } from 'vitest'
import { root } from '../../../test/support/processes.js'

const fixtures = join(import.meta.dirname, 'fixtures')
const app = join(fixtures, 'three-services.ts')
const tsconfig = join(root, 'tsconfig.source.json')
const env = { ...process.env, TSX_TSCONFIG_PATH: tsconfig }
const node = (...args) => execFileSync(process.execPath, args, { cwd: root, env, encoding: 'utf8' })

function scratch() {
  mkdirSync(join(root, 'runtime'), { recursive: true })
  const dir = mkdtempSync(join(root, 'runtime', 'container-'))
  onTestFinished(() => rmSync(dir, { recursive: true }))
  return dir
}

function bundled(target, ...flags) {
  const outfile = join(scratch(), 'app.mjs')
  const options = { bundle: true, minify: true, platform: 'node', format: 'esm' }
  buildSync({ ...options, entryPoints: [app], outfile, target, tsconfig })
  return node(...flags, outfile)
}

function compiled() {
  const outDir = scratch()
  node('node_modules/typescript/bin/tsc', '-p', fixtures, '--noEmit', 'false', '--outDir', outDir)
  const core = join(outDir, 'node_modules/@onionkit/core')
  mkdirSync(core, { recursive: true })
  writeFileSync(join(core, 'package.json'), '{ "type": "module", "exports": { "./internal": "./index.js" } }')
  writeFileSync(join(core, 'index.js'), "export * from '../../../packages/core/src/internal.js'")
  return node(join(outDir, 'packages/container/src/fixtures/three-services.js'))
}

describe('one app gives the same results', () => {
  test.each([
    ['tsc', compiled],
    ['tsx', () => node('--import', 'tsx', app)],
    ['minified esbuild', () => bundled('node20')],
    ['minified esbuild, with class fields lowered', () => bundled('es2020')],
    ['a ban on generated code', () => bundled('node20', '--disallow-code-generation-from-strings')],
  ])('under %s', (_, run) => {
    expect(JSON.parse(run())).toEqual({
      sent: 'shop at 42',
      shared: true,
      classic: 'factory',
      undeclared: [true, true],
    })
  })
})
