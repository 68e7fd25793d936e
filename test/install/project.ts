import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { root } from '../support/processes.js'
import { run } from '../support/run.js'

/** A folder outside the checkout, removed when the current test ends. */
export function scratch() {
  const dir = mkdtempSync(join(tmpdir(), 'onionkit-'))
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }))
  return dir
}

/** Packs what the last build made, and gives the tarball's path. */
export async function pack(dir, destination = scratch()) {
  const output = await run('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', destination], {
    cwd: dir,
  })
  return join(destination, output.trim().split('\n').at(-1))
}

/** A git repository that holds the files of this checkout as they are now, with nothing installed or built. */
export async function freshRepository() {
  const dir = scratch()
  const files = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root })
  for (const file of files.split('\0'))
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(dir, file))
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.test', '-c', 'commit.gpgsign=false']
  for (const args of [['init'], ['add', '--all'], [...identity, 'commit', '-m', 'Copy']]) {
    await run('git', args, { cwd: dir })
  }
  return dir
}

/** A new project with these packages installed. */
export async function projectWith(...specs) {
  const dir = scratch()
  writeFileSync(join(dir, 'package.json'), JSON.stringify({ name: 'consumer', private: true, type: 'module' }))
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', ...specs], { cwd: dir })
  return dir
}

/** Type-checks files of a project against its own node_modules, declaration files included. */
export function typeCheck(dir, files) {
  const compilerOptions = { strict: true, noEmit: true, module: 'nodenext', types: ['node'] }
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }))
  return run(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '-p', dir])
}
