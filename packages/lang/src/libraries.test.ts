import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { outputMatching, root, runScript } from '../../../test/support/processes.js'
import { folder } from './fixtures/folder.js'

const program = fileURLToPath(new URL('fixtures/all-formats.ts', import.meta.url))
const files = {
  'en.json': '{"apples":"{n, plural, other {# apples}}"}',
  'fr.yaml': 'hello: salut',
  'zh-cn.php': "<?php return ['hello' => '你好'];",
  'zh-my.json': '{"hello":"你好"}',
}

test.each([
  [files, '2 apples salut 你好; yaml php-parser'],
  [{ 'en.json': '{"apples":"pears"}' }, 'pears hello hello; '],
])('parsers are loaded only for packs that need them (%#)', async (packs, expected) => {
  const child = runScript(new URL('fixtures/loaded-parsers.ts', import.meta.url), { args: [folder(packs)] })
  const [, text, loaded] = await outputMatching(child, /^(.*)\nloaded: (.*)\n/m)
  expect(`${text}; ${loaded}`).toBe(expected)
})

test.each(['cjs', 'esm'])('a minified %s bundle works with no node_modules beside it', async (format) => {
  const dir = folder(files)
  const outfile = join(folder(), format === 'esm' ? 'app.mjs' : 'app.cjs')
  // Koa needs this banner too: it is how CommonJS code in an ESM bundle reaches Node's own modules.
  const js = "import { createRequire as make } from 'node:module'; const require = make(import.meta.url);"
  await build({
    entryPoints: [program],
    outfile,
    format,
    bundle: true,
    minify: true,
    platform: 'node',
    logLevel: 'error',
    tsconfig: join(root, 'tsconfig.source.json'),
    banner: format === 'esm' ? { js } : {},
  })
  const { stdout } = await promisify(execFile)(process.execPath, [outfile, dir], { cwd: dir, env: {} })
  expect(stdout).toBe('2 apples salut 你好\n')
})
