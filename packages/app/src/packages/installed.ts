import { realpath } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { isPlainObject, OnionkitError } from '@onionkit/core/internal'
import { readJson } from '../config/json.js'
import { ifPresent, isInside, namesIn } from '../files.js'

type Names = Record<string, string>

export interface Manifest {
  type?: string
  dependencies?: Names
  devDependencies?: Names
  optionalDependencies?: Names
  onionkit?: { services?: unknown; config?: unknown; ignore?: string | string[] }
}

/** A package in the user's project. `dir` is its real folder, past any link. */
export interface Installed {
  name: string
  dir: string
  manifest: Manifest
}

const PACKAGE_NAME = /^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/

export const manifestIn = async (dir: string) => (await readJson(join(dir, 'package.json'))) as Manifest | undefined

export function badPackage({ name }: { name: string }, problem: string, cause?: unknown): OnionkitError {
  return new OnionkitError('E_INVALID_PACKAGE', `The package "${name}" ${problem}`, { cause })
}

/** Looks where Node would from the project's root. `require.resolve` cannot, as `exports` may hide package.json. */
export async function findPackage(root: string, name: string): Promise<Installed | undefined> {
  if (!PACKAGE_NAME.test(name)) return undefined
  const dir = join(root, 'node_modules', name)
  const manifest = await manifestIn(dir)
  if (isPlainObject(manifest)) return { name, dir: await realpath(dir), manifest }
  return dirname(root) === root ? undefined : findPackage(dirname(root), name)
}

async function namesInstalled(root: string): Promise<string[]> {
  const folder = join(root, 'node_modules')
  const scoped = async (scope: string) => (await namesIn(join(folder, scope))).map((name) => `${scope}/${name}`)
  return (await Promise.all((await namesIn(folder)).map((name) => (name[0] === '@' ? scoped(name) : name)))).flat()
}

/** The packages with an `onionkit` field: those in the root's node_modules, and dependencies that lie higher up. */
export async function declaringPackages(root: string): Promise<Installed[]> {
  const { dependencies, devDependencies, optionalDependencies, onionkit } = (await manifestIn(root)) ?? {}
  const listed = Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies })
  const ignored = [onionkit?.ignore].flat()
  const found: Installed[] = []
  for (const name of [...new Set([...listed, ...(await namesInstalled(root))])].sort()) {
    const installed = ignored.includes(name) ? undefined : await findPackage(root, name)
    if (installed?.manifest.onionkit) found.push(installed)
  }
  return found
}

/** A file that the package names, which has to be its own. */
export async function fileIn(installed: Installed, path: unknown): Promise<string> {
  const file = typeof path === 'string' && path !== '' && (await ifPresent(realpath(resolve(installed.dir, path))))
  if (file && isInside(installed.dir, file)) return file
  throw badPackage(installed, `names the file ${JSON.stringify(path)}, which is not inside it.`)
}
