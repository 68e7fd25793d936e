import { isAbsolute, relative, resolve, sep } from 'node:path'
import { fileURLToPath } from 'node:url'

export const absolutePath = (path: string | URL): string => (path instanceof URL ? fileURLToPath(path) : resolve(path))

/** The names that lead from a folder down to a path, or undefined if the path is not below it. Links are not read. */
export function stepsBelow(folder: string, path: string): string[] | undefined {
  const way = relative(folder, path)
  const steps = way.split(sep)
  return way === '' || steps[0] === '..' || isAbsolute(way) ? undefined : steps
}

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG', 'ELOOP', 'ENXIO'])

/** Whether a file system error says that no file is there, as against one that cannot be read. */
export const isAbsent = (error: unknown): boolean => ABSENT.has((error as NodeJS.ErrnoException).code ?? '')
