import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { entryPoints } from '../../../scripts/workspace.mjs'
import { root } from '../../../test/support/processes.js'
import { run } from '../../../test/support/run.js'
import { project } from '../../app/src/fixtures/support.js'

const fixtures = join(import.meta.dirname, 'fixtures')
const shop = join(fixtures, 'shop.ts')
const tsconfig = join(root, 'tsconfig.source.json')

/** This also checks fixtures/types.ts. */
async function compiled() {
  mkdirSync(join(root, 'runtime'), { recursive: true })
  const outDir = mkdtempSync(join(root, 'runtime', 'facades-'))
  onTestFinished(() => rmSync(outDir, { recursive: true }))
  const tsc = join(root, 'node_modules/typescript/bin/tsc')
  await run(process.execPath, [tsc, '-p', fixtures, '--noEmit', 'false', '--outDir', outDir])
  const exports = { './*': './packages/*/src/index.js' }
  writeFileSync(join(outDir, 'package.json'), JSON.stringify({ name: 'onionkit', type: 'module', exports }))
  for (const { name, file } of entryPoints()) {
    const folder = join(outDir, 'node_modules/@onionkit', name)
    mkdirSync(folder, { recursive: true })
    writeFileSync(
      join(folder, 'package.json'),
      '{ "type": "module", "exports": { ".": "./index.js", "./*": "./*.js" } }',
    )
    writeFileSync(join(folder, `${file}.js`), `export * from '../../../packages/${name}/src/${file}.js'`)
  }
  return [join(outDir, 'packages/facades/src/fixtures/shop.js')]
}

/** The bundle has no node_modules beside it. */
async function bundled(format) {
  const outfile = join(project(), format === 'esm' ? 'app.mjs' : 'app.cjs')
  // Koa needs this banner too: it is how CommonJS code in an ESM bundle reaches Node's own modules.
  const js = "import { createRequire as make } from 'node:module'; const require = make(import.meta.url);"
  const options = { bundle: true, minify: true, platform: 'node', logLevel: 'error' }
  await build({ ...options, entryPoints: [shop], outfile, format, tsconfig, banner: format === 'esm' ? { js } : {} })
  return [outfile]
}

test.each([
  ['tsc', compiled],
  ['tsx', () => ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href, shop]],
  ['minified esbuild, as an ES module', () => bundled('esm')],
  ['minified esbuild, as CommonJS', () => bundled('cjs')],
])('one app gives the same results under %s', async (name, prepare) => {
  const cwd = project({
    '.env': '[SHOP]\nNAME = 书店',
    'config/shop.mjs': 'export default ({ env }) => ({ name: env.get("shop.name") })',
    'config/session.json': { keys: ['secret'] },
    'views/page.eta': 'page at <%= it.at %>',
  })
  const output = await run(process.execPath, await prepare(), { cwd, env: { TSX_TSCONFIG_PATH: tsconfig } })
  const idle = { loaded: [], wrote: false }
  const used = name.includes('esbuild') ? [] : ['pino', 'etag']
  expect(JSON.parse(output)).toEqual(['boot', '7 at 42', 'page at 42', '书店', idle, 'logged', 'stored', used, 'close'])
})
