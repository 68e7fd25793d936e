// Rewrites the root manifest and the tsconfig files after a change to a package's manifest.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { derivedFiles } from './derived.mjs'

const files = derivedFiles()
for (const [path, content] of files) writeFileSync(path, `${JSON.stringify(content, null, 2)}\n`)

const biome = createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome')
execFileSync(process.execPath, [biome, 'format', '--write', ...files.keys()], { stdio: 'inherit' })
