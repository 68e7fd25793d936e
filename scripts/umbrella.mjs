// Gathers the built packages under dist/, where they import each other as `onionkit/NAME`.
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { packages, root } from './workspace.mjs'

const SPECIFIER = /\b(from |import ?\(?|module )(['"])@onionkit\//g

/** @param {string} dir */
function filesUnder(dir) {
  if (!existsSync(dir)) return []
  return readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
}

const leftOver = new Set(filesUnder(join(root, 'dist')))

for (const { name, dir } of packages()) {
  for (const built of filesUnder(join(dir, 'dist'))) {
    if (built.endsWith('.tsbuildinfo')) continue
    const file = relative(join(dir, 'dist'), built)
    // tsc keeps the output of a source file that is gone.
    if (!existsSync(join(dir, 'src', file.replace(/\.(d\.ts|js)$/, '.ts')))) {
      rmSync(built)
      continue
    }
    const target = join(root, 'dist', name, file)
    const text = readFileSync(built, 'utf8').replace(SPECIFIER, '$1$2onionkit/')
    // Unchanged files are left alone, so that a build does not disturb a running example.
    if (leftOver.delete(target) && readFileSync(target, 'utf8') === text) continue
    mkdirSync(dirname(target), { recursive: true })
    writeFileSync(target, text)
    if (text.startsWith('#!')) chmodSync(target, 0o755)
  }
}

for (const file of leftOver) rmSync(file)
