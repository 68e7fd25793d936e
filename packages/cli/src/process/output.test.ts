import { expect, onTestFinished, test, vi } from 'vitest'
import { reportError } from './output.js'

test('a cause that is quoted already is not repeated, though it has a cause of its own', () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
  onTestFinished(() => write.mockRestore())
  const cause = new Error('The path is malformed', { cause: new Error('Unexpected ?') })
  reportError('error', new Error(`app.ts cannot be loaded: ${cause.message}`, { cause }), false)
  expect(write).toHaveBeenCalledExactlyOnceWith(
    'error: app.ts cannot be loaded: The path is malformed\n  Unexpected ?\nAdd --stack to see where.\n',
  )
})
