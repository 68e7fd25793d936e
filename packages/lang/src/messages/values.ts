/** A value by name, from an object's own keys or its class's getters, but not from what every object inherits. */
export function valueIn(vars: unknown, name: string): unknown {
  if (typeof vars !== 'object' || vars === null) return undefined
  if (!Object.hasOwn(vars, name) && name in Object.prototype) return undefined
  const value = (vars as Record<string, unknown>)[name]
  return typeof value === 'function' ? undefined : value
}

/** A value as text. A missing one leaves its marker standing, and null is empty, as in PHP. */
export function show(value: unknown, marker: string): string {
  if (typeof value === 'string') return value
  if (value === undefined) return marker
  try {
    return String(value ?? '')
  } catch {
    // Parsed input can hold objects with no prototype, or with a `toString` that is no function.
    return '[object Object]'
  }
}
