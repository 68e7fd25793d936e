// `npm run bench` runs every benchmark, and `npm run bench -- http [row…]` one.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { cpus } from 'node:os'
import { join } from 'node:path'
import { findProgram } from '../support/needs.js'

const names = readdirSync(import.meta.dirname).flatMap((file) => /^(?!all\.)(.+)\.ts$/.exec(file)?.[1] ?? [])
const [only, ...args] = process.argv.slice(2)
const chosen = only ? [only] : ['http', ...names.filter((name) => name !== 'http')]

function fail(message) {
  console.error(message)
  process.exit(1)
}

if (only && !names.includes(only)) fail(`There is no benchmark "${only}". Choose from: ${names.join(', ')}`)
if (chosen.includes('http') && !(findProgram('wrk') && findProgram('taskset') && cpus().length >= 2)) {
  fail('The http benchmark needs Linux, two cores, and wrk (apt-get install wrk).')
}

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`)
for (const name of chosen) {
  console.log(`\n== ${name}`)
  const script = join(import.meta.dirname, `${name}.ts`)
  const { status } = spawnSync(process.execPath, [...process.execArgv, script, ...args], { stdio: 'inherit' })
  if (status !== 0) process.exitCode = 1
}
