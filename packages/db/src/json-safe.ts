import { isPlainObject } from '@onionkit/core/internal'

/** A row or value as JSON can carry it: a model as it shows itself, and a bigint, which JSON refuses, as its digits. */
export function jsonSafe(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (Array.isArray(value)) return value.map(jsonSafe)
  if (isPlainObject(value))
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, jsonSafe(item)]))
  const { toJSON } = Object(value)
  return typeof toJSON === 'function' ? toJSON.call(value) : value
}
