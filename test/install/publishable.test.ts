import { join } from 'node:path'
import { expect, test } from 'vitest'
import { packages, root } from '../../scripts/workspace.mjs'
import { run } from '../support/run.js'
import { pack } from './project.js'

const tool = (name, ...args) => run(join(root, 'node_modules/.bin', name), args, { env: { NO_COLOR: '1' } })

test.each([{ name: 'onionkit', dir: root }, ...packages()])(
  '$name passes publint and attw',
  { timeout: 300_000 },
  async ({ dir }) => {
    const tarball = await pack(dir)
    expect(await tool('publint', 'run', tarball, '--strict')).not.toMatch(/Errors|Warnings/)
    // The packages are ESM, which `require` loads on the Node versions that they support.
    expect(await tool('attw', tarball, '--profile', 'esm-only', '--no-definitely-typed')).toContain('node16 (from ESM)')
  },
)
