import type { Bindings } from '@onionkit/container'
import { facadeRoot } from '@onionkit/facade'

/** A function with a method's types, which finds the binding, or its mock, for each call. */
export function forward<K extends keyof Bindings, Name extends keyof Bindings[K]>(
  key: K,
  name: Name,
): Bindings[K][Name] {
  return ((...args: unknown[]) => {
    const root = facadeRoot(key) as Record<Name, (...args: unknown[]) => unknown>
    return root[name](...args)
  }) as Bindings[K][Name]
}

/** The name in ThinkPHP's `helper('?name')`, which tests for it. */
export const testedName = (key: unknown) => (typeof key === 'string' && key.startsWith('?') ? key.slice(1) : undefined)
