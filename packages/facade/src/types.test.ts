import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../../test/support/processes.js'

test('the types accept what is right and refuse what is wrong', () => {
  const args = ['node_modules/typescript/bin/tsc', '-p', join(import.meta.dirname, 'fixtures')]
  expect(spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' })).toMatchObject({ stdout: '', status: 0 })
})
