import { invalidOption, isClass } from '@onionkit/core/internal'
import type { Names } from './types.js'

export function isPlain(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === null || prototype === Object.prototype
}

/** For messages and lists only, since a minifier renames classes and functions. */
export function labelOf(value: object): string {
  return (typeof value === 'function' ? value.name : value.constructor?.name) || '(anonymous)'
}

/** The object itself and those that it inherits from, the most distant first. */
export function lineage(value: object | null): object[] {
  if (value === null || value === Object.prototype || value === Function.prototype) return []
  return [...lineage(Object.getPrototypeOf(value)), value]
}

/** The methods of an object, or of a class's instances. */
export function methodsOf(holder: object): string[] {
  const names = lineage(isClass(holder) ? holder.prototype : holder).flatMap((at) =>
    Object.entries(Object.getOwnPropertyDescriptors(at)).filter(([, { value }]) => typeof value === 'function'),
  )
  return [...new Set(names.map(([name]) => name))].filter((name) => name !== 'constructor')
}

/** Reads a list or a comma string, in lower case. */
export function namesIn(option: string, names: Names): string[] {
  const list: unknown[] = [names].flat()
  if (!list.every((name) => typeof name === 'string')) throw invalidOption(option, 'a list or a comma string', names)
  return list.flatMap((text) => text.toLowerCase().match(/[^\s,]+/g) ?? [])
}
