import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { root } from '../support/processes.js'

test('Express handlers get typed features, and the example compiles', () => {
  const args = ['node_modules/typescript/bin/tsc', '-p', 'test/express/fixtures']
  const { stdout, status } = spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8' })
  expect([stdout, status]).toEqual(['', 0])
})
