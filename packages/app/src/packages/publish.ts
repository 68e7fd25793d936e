import { randomUUID } from 'node:crypto'
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { isPlainObject, OnionkitError } from '@onionkit/core/internal'
import { pathFrom } from '../checks.js'
import { MODULE_FILE } from '../config/modules.js'
import { namesIn } from '../files.js'
import { badPackage, declaringPackages, fileIn, type Installed, manifestIn } from './installed.js'

export interface PublishOptions {
  /** Replaces files that are there. Default: false. */
  force?: boolean
  /** The packages to publish from. Default: all. */
  packages?: readonly string[]
  /** The config folder. Default: `config` in the root. */
  to?: string | URL
}

export interface Published {
  package: string
  /** The project's config file. */
  file: string
  /** A file is also `kept` under `force` when it has another extension than the package's. */
  status: 'written' | 'replaced' | 'kept'
}

/** What `.js` means depends on the nearest package.json, so a copy may need the extension that says it outright. */
function extensionOf(source: string, from: string | undefined, to: string | undefined): string {
  if (extname(source) !== '.js' || (from === 'module') === (to === 'module')) return extname(source)
  return from === 'module' ? '.mjs' : '.cjs'
}

/** The package's `"config": { "name": "./file.js" }`. */
function configOf(installed: Installed, projectType: string | undefined) {
  const config = installed.manifest.onionkit?.config ?? {}
  if (!isPlainObject(config)) throw badPackage(installed, 'must declare its config as { "name": "./file.js" }.')
  return Promise.all(
    Object.entries(config).map(async ([name, path]) => {
      const source = await fileIn(installed, path)
      const target = name + extensionOf(source, installed.manifest.type, projectType)
      if (!MODULE_FILE.test(target)) throw badPackage(installed, `names "${target}", which cannot be a config file.`)
      return { owner: installed.name, name, target, content: await readFile(source) }
    }),
  )
}

/** Replaces a link, and not what it leads to. */
async function replace(file: string, content: Buffer): Promise<void> {
  const draft = `${file}.${randomUUID()}`
  await writeFile(draft, content, { flag: 'wx' })
  await rename(draft, file)
}

/** Copies the config files that installed packages declare into the project. Nothing is written unless all are sound. */
export async function publishConfig(root: string | URL = '.', options: PublishOptions = {}): Promise<Published[]> {
  const { force = false, packages = [], to = 'config' } = options
  const base = pathFrom(process.cwd(), 'root', root)
  const folder = pathFrom(base, 'to', to)
  const all = await declaringPackages(base)
  const unknown = packages.find((name) => !all.some((installed) => installed.name === name))
  if (unknown)
    throw new OnionkitError('E_INVALID_PACKAGE', `No installed package "${unknown}" has an "onionkit" field.`)
  const chosen = all.filter(({ name }) => packages.length === 0 || packages.includes(name))
  const type = (await manifestIn(base))?.type
  const files = (await Promise.all(chosen.map((installed) => configOf(installed, type)))).flat()

  const results: Published[] = []
  for (const { owner, name, target, content } of files) {
    const present = (await namesIn(folder)).findLast((entry) => MODULE_FILE.exec(entry)?.[1] === name)
    const file = join(folder, present ?? target)
    const replaces = force && present === target && !results.some((result) => result.file === file)
    if (replaces) await replace(file, content)
    else if (!present) await mkdir(folder, { recursive: true }).then(() => writeFile(file, content, { flag: 'wx' }))
    results.push({ package: owner, file, status: replaces ? 'replaced' : present ? 'kept' : 'written' })
  }
  return results
}
