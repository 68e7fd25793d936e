import { expect, onTestFinished, test, vi } from 'vitest'
import { createDb } from '../db.js'

// As if the package were not installed.
vi.mock('@onionkit/core/internal', async (original) => {
  const core = await original()
  const missing = (name) => Object.assign(new Error(`Cannot find package '${name}'`), { code: 'ERR_MODULE_NOT_FOUND' })
  return { ...core, loadPeer: (name, neededFor) => core.loadPeer(name, neededFor, () => Promise.reject(missing(name))) }
})

test('without a SQLite driver, the error names the version that runs on Node 20', async () => {
  const builtIn = vi.spyOn(process, 'getBuiltinModule').mockReturnValue(undefined)
  onTestFinished(() => builtIn.mockRestore())
  await expect(createDb('sqlite::memory:')).rejects.toMatchObject({
    code: 'E_PEER_MISSING',
    message: expect.stringMatching(/npm install @photostructure\/sqlite@1$/),
  })
})
