import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { decodeText, OnionkitError } from '@onionkit/core/internal'

export interface Manifest {
  type?: string
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
  onionkit?: { app?: unknown; dir?: unknown }
}

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path)
  } catch {
    return undefined
  }
}

export const isFile = (path: string) => statOf(path)?.isFile() === true
export const isFolder = (path: string) => statOf(path)?.isDirectory() === true
export const namesIn = (folder: string) => (isFolder(folder) ? readdirSync(folder) : [])

/** A folder and those above it, nearest first, up to and with the first that has a package.json. */
export function upToPackage(folder: string): string[] {
  const last = dirname(folder) === folder || isFile(join(folder, 'package.json'))
  return last ? [folder] : [folder, ...upToPackage(dirname(folder))]
}

export function manifestIn(folder: string): Manifest | undefined {
  const file = join(folder, 'package.json')
  if (!isFile(file)) return undefined
  const text = decodeText(readFileSync(file), file)
  try {
    return Object(JSON.parse(text))
  } catch (error) {
    throw new OnionkitError('E_FILE_SYNTAX', `${file} is not valid JSON: ${(error as Error).message}`)
  }
}
