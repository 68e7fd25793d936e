import { isClass } from '@onionkit/core/internal'

/**
 * Reads a property with the target itself as `this`, which `#private` fields need. Calls of a method are diverted;
 * its own properties stay readable.
 */
export function memberOf(
  target: unknown,
  name: PropertyKey,
  call: (self: unknown, args: unknown[]) => unknown,
): unknown {
  const value = (target as Record<PropertyKey, unknown>)[name]
  if (typeof value !== 'function' || isClass(value)) return value
  return new Proxy(value, { apply: (_, self, args) => call(self, args) })
}
