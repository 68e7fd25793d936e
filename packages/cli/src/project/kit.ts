import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

type AppPackage = typeof import('@onionkit/app')

/** How the project imports Onionkit, and the file of its own `app` package, if it has one installed. */
export function kitOf(root: string): { prefix: string; file?: string } {
  for (const prefix of ['onionkit/', '@onionkit/']) {
    try {
      return { prefix, file: createRequire(join(root, 'package.json')).resolve(`${prefix}app`) }
    } catch {}
  }
  return { prefix: 'onionkit/' }
}

/** The copy that the project's files will import, which for a cli that is installed elsewhere is not the cli's. */
export function appPackageOf(root: string): Promise<AppPackage> {
  const { file } = kitOf(root)
  return file ? import(/* @vite-ignore */ pathToFileURL(file).href) : import('@onionkit/app')
}
