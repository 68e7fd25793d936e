import { realpathSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { invalidOption, OnionkitError } from '@onionkit/core/internal'
import { isFile, isFolder, type Manifest, manifestIn, namesIn, upToPackage } from './files.js'

export interface Project {
  /** The app's folder, which is the working directory from here on. */
  root: string
  /** The nearest package.json, at the root or above it. */
  manifest: Manifest
  /** The folder of that package.json, or the root if there is none. */
  packageFolder: string
  /** The module that exports the app, if the user names one. It may be missing. */
  module: string | undefined
}

const USUAL_FILE = /^(provider|service|event|middleware)\.[cm]?[jt]s$/
const ENDINGS = ['', '.ts', '.js', '.mts', '.mjs', '.cts', '.cjs']

/** The files by which a folder is known as an app's. */
export function usualFiles(root: string): string[] {
  const inFolders = ['app', 'config'].flatMap((name) => namesIn(join(root, name))).filter((n) => USUAL_FILE.test(n))
  return [...inFolders, ...namesIn(join(root, 'route')).filter((name) => /^app\.[cm]?[jt]s$/.test(name))]
}

/** As in an import, the extension may be left out, and `.js` may stand for `.ts`. */
function moduleAt(path: string): string | undefined {
  return [...ENDINGS.map((ending) => path + ending), path.replace(/js$/, 'ts')].find(isFile)
}

/** A path from the `onionkit` field of the project's package.json. */
export function pathSetting(
  { manifest, packageFolder }: Pick<Project, 'manifest' | 'packageFolder'>,
  name: 'app' | 'dir',
): string | undefined {
  const value = manifest.onionkit?.[name]
  if (value === undefined) return undefined
  if (typeof value !== 'string' || !value) throw invalidOption(`onionkit.${name}`, 'a path in package.json', value)
  return resolve(packageFolder, value)
}

function projectAround(start: string, named?: string): Project {
  const folders = upToPackage(start)
  const top = folders.at(-1) ?? start
  const manifest = manifestIn(top)
  const found = { manifest: manifest ?? {}, packageFolder: manifest ? top : start }
  const field = pathSetting(found, 'app')
  const module = named ?? (field && (moduleAt(field) ?? field))
  // A module's createApp() runs where `npm start` would run it.
  const root = module && manifest ? top : folders.find((folder) => usualFiles(folder).length > 0)
  return { ...found, root: root ?? found.packageFolder, module }
}

function projectAt(path: string): Project {
  if (path === '') throw new OnionkitError('E_COMMAND_USAGE', '--app needs the path of a module or a folder.')
  const module = moduleAt(resolve(path))
  if (module) return projectAround(dirname(module), module)
  if (isFolder(path)) return projectAround(realpathSync(path))
  throw new OnionkitError('E_APP_NOT_FOUND', `There is no module or folder ${resolve(path)} to load the app from.`)
}

/** Finds the project by `--app`, ONIONKIT_APP or the working directory, and moves there. */
export function enterProject(option: string | undefined): Project {
  const named = option ?? (process.env.ONIONKIT_APP || undefined)
  const project = named === undefined ? projectAround(process.cwd()) : projectAt(named)
  if (named !== undefined) {
    // A command may start the cli again, with or without these arguments, and from another folder.
    process.env.ONIONKIT_APP = resolve(named)
    process.argv = process.argv.map((word, at, all) => {
      if (word === `--app=${named}`) return `--app=${resolve(named)}`
      return word === named && all[at - 1] === '--app' ? resolve(named) : word
    })
  }
  process.chdir(project.root)
  return project
}
