import { readdir, readFile } from 'node:fs/promises'
import { isAbsolute, relative, sep } from 'node:path'
import { decodeText } from '@onionkit/core/internal'

const ABSENT: unknown[] = ['ENOENT', 'ENOTDIR', 'EISDIR']

/** Gives `undefined` where there is no such file or folder. Other failures, such as a lack of rights, are thrown. */
export function ifPresent<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error) => {
    if (!ABSENT.includes(error?.code)) throw error
    return undefined
  })
}

export async function namesIn(folder: string): Promise<string[]> {
  return ((await ifPresent(readdir(folder))) ?? []).sort()
}

export async function readText(file: string): Promise<string | undefined> {
  const bytes = await ifPresent(readFile(file))
  return bytes && decodeText(bytes, file)
}

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way)
}
