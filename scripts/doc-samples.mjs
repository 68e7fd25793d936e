// Type-checks the `ts` code blocks of Markdown files against the source: node scripts/doc-samples.mjs FILE...
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './workspace.mjs'

/** What a sample may use without declaring it. */
const GIVEN = `
declare const app: import('koa')
declare const ctx: import('koa').Context
declare const router: import('@koa/router').Router
declare const expressApp: import('express').Express
declare const redis: import('ioredis').Redis
`

/** @param {string} file @returns {string} the compiler's complaints, with the Markdown file's line numbers */
function check(file) {
  const text = readFileSync(file, 'utf8')
  const samples = [...text.matchAll(/^```ts\n([\s\S]*?)^```$/gm)]
  if (/^```(js|javascript|typescript)$/m.test(text))
    return `${file}: mark code samples as ts, so that they are checked\n`
  if (samples.length === 0) return ''

  mkdirSync(join(root, 'runtime'), { recursive: true })
  const dir = mkdtempSync(join(root, 'runtime', 'samples-'))
  try {
    for (const [number, sample] of samples.entries()) {
      const linesAbove = text.slice(0, sample.index).split('\n').length
      writeFileSync(join(dir, `sample-${number}.ts`), `${'\n'.repeat(linesAbove)}${sample[1]}\nexport {}\n`)
    }
    writeFileSync(join(dir, 'given.d.ts'), GIVEN)
    const config = { extends: '../../tsconfig.source.json', compilerOptions: { noEmit: true, noUnusedLocals: false } }
    writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify(config))
    const tsc = join(root, 'node_modules/typescript/bin/tsc')
    const { status, stdout, stderr } = spawnSync(process.execPath, [tsc, '-p', dir], { encoding: 'utf8' })
    return status === 0 ? '' : `${stdout}${stderr}\n`.replace(/^\S*sample-\d+\.ts/gm, file)
  } finally {
    rmSync(dir, { recursive: true })
  }
}

const complaints = process.argv.slice(2).map(check).join('')
process.stderr.write(complaints)
process.exitCode = complaints ? 1 : 0
