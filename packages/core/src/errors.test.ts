import { expect, test, vi } from 'vitest'
import { OnionkitError } from './errors.js'

test('instanceof knows the errors of another copy, and still tells subclasses apart', async () => {
  vi.resetModules()
  const other = await import('./errors.js')
  expect(other.OnionkitError).not.toBe(OnionkitError)
  expect(other.invalidOption('ttl', 'a number', '60')).toBeInstanceOf(OnionkitError)

  class Special extends OnionkitError {}
  expect(new Special('E_SPECIAL', '')).toBeInstanceOf(Special)
  expect(new Special('E_SPECIAL', '')).toBeInstanceOf(other.OnionkitError)
  expect(new OnionkitError('E_PLAIN', '')).not.toBeInstanceOf(Special)

  const parsed = JSON.parse(JSON.stringify(new OnionkitError('E_PLAIN', '')))
  for (const value of [new Error(), parsed, null, undefined, 'E_PLAIN']) expect(value).not.toBeInstanceOf(OnionkitError)
})
