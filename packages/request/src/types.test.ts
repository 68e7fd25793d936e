import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../../test/support/processes.js'
import { scratchDir } from './fixtures/helpers.js'

test('result types follow from the name and the default', () => {
  const config = join(scratchDir(), 'tsconfig.json')
  const project = {
    extends: join(root, 'tsconfig.source.json'),
    compilerOptions: { noEmit: true, rootDir: root, typeRoots: [join(root, 'node_modules/@types')] },
    include: [join(import.meta.dirname, 'fixtures/types.ts')],
  }
  writeFileSync(config, JSON.stringify(project))
  const tsc = join(root, 'node_modules/typescript/bin/tsc')
  const { status, stdout } = spawnSync(process.execPath, [tsc, '-p', config], { encoding: 'utf8' })
  expect({ status, stdout }).toEqual({ status: 0, stdout: '' })
})
