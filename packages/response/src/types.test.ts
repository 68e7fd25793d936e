import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { root } from '../../../test/support/processes.js'
import { folderWith } from './fixtures/helpers.js'

it("infers the router's context in handler, and keeps each type's setters through a chain", () => {
  const config = {
    extends: join(root, 'tsconfig.source.json'),
    compilerOptions: { noEmit: true, rootDir: root, typeRoots: [join(root, 'node_modules/@types')] },
    include: [],
    files: [join(import.meta.dirname, 'fixtures/types.ts')],
  }
  const project = folderWith({ 'tsconfig.json': JSON.stringify(config) })
  const tsc = join(root, 'node_modules/typescript/bin/tsc')
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', project], { encoding: 'utf8' })
  expect([stdout, status]).toEqual(['', 0])
})
