import type { Key } from '@onionkit/container'
import { currentResolver, resolve } from './current.js'
import { findMock } from './mocks.js'
import { state } from './state.js'

/** Controls that real services have methods for too, with the number of arguments that the control takes. */
export const SHARED_NAMES = new Map<PropertyKey, number>([
  ['swap', 1],
  ['verify', 0],
  ['restore', 0],
])

/** Fields do not show on a prototype, so the source is the only sign of one that needs no instance. */
function mayHave(type: unknown, name: string): boolean {
  if (typeof type !== 'function' || !type.prototype) return false
  const mentioned = name in type.prototype || Function.prototype.toString.call(type).includes(name)
  return mentioned || mayHave(Object.getPrototypeOf(type), name)
}

/** Whether the object behind a facade has a member of this name. A class is not built just to find that it has none. */
export function targetHas(key: Key, name: string): boolean {
  const mock = findMock(key)
  if (mock?.expects(name)) return true
  if (mock?.replacement) return name in Object(mock.replacement.value)
  const resolver = currentResolver()
  const type = resolver?.keyOf(key) ?? key
  if (typeof type === 'function') {
    if (name in type.prototype) return true
    if (!resolver?.exists(key) && !mayHave(type, name)) return false
  }
  try {
    return name in Object(resolve(key))
  } catch (error) {
    // A test may well mock what cannot be built here. Elsewhere, a check that never ran must not seem to pass.
    if (name === 'verify' && !state().mocked) throw error
    return false
  }
}
