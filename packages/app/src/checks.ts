import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkOptionNames, invalidOption, isPlainObject, OnionkitError } from '@onionkit/core/internal'

export type Values = Record<string, unknown>

/** Checks one group of the config or the options, and gives it back. */
export function checkNames<T extends object>(name: string, options: T, known: readonly (keyof T & string)[]): T {
  if (!isPlainObject(options)) throw invalidOption(name, 'an object', options)
  checkOptionNames(`"${name}"`, options, known)
  return options
}

/** A path or file URL as an absolute path. */
export function pathFrom(base: string, name: string, path: unknown): string {
  if (path instanceof URL || (typeof path === 'string' && path.startsWith('file://')))
    return resolve(fileURLToPath(path))
  if (typeof path === 'string' && !path.includes('\0')) return resolve(base, path)
  throw invalidOption(name, 'a path or a file URL', path)
}

/** The entry that a name picks from a config's stores, disks or channels. */
export function named<T>(entries: Readonly<Record<string, T>>, name: string, option: string): T {
  if (Object.hasOwn(entries, name)) return entries[name] as T
  const known = Object.keys(entries).join(', ') || 'none'
  throw new OnionkitError('E_NOT_CONFIGURED', `There is no "${name}" in the config "${option}". It has: ${known}.`)
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error))
