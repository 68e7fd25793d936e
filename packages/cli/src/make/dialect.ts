import { basename, extname, join } from 'node:path'
import type { CommandInfo } from '@onionkit/app'
import { isFile, namesIn, upToPackage } from '../project/files.js'
import { kitOf } from '../project/kit.js'
import { type Project, usualFiles } from '../project/project.js'

/** How the project's code is written. */
export interface Dialect {
  typed: boolean
  commonJs: boolean
  extension: string
  /** `onionkit/` or `@onionkit/`. */
  prefix: string
}

const SOURCE = /^[^.]+\.[cm]?[jt]s$/
const isTyped = (file: string) => file.endsWith('ts')

/** The app's own files tell best. Where nothing tells, it is TypeScript. */
function usesTypeScript({ root, manifest }: Project, own: string[]): boolean {
  if (own.some(isTyped) || upToPackage(root).some((folder) => isFile(join(folder, 'tsconfig.json')))) return true
  if (own.length > 0 || isFile(join(root, 'jsconfig.json'))) return false
  if ('typescript' in { ...manifest.dependencies, ...manifest.devDependencies }) return true
  const places = ['.', 'src', 'app', 'config', 'route']
  const sources = places.flatMap((place) => namesIn(join(root, place))).filter((name) => SOURCE.test(name))
  return sources.length === 0 || sources.some(isTyped)
}

export function dialectOf(project: Project, chosen?: 'ts' | 'js'): Dialect {
  const own = [...usualFiles(project.root), ...(project.module ? [basename(project.module)] : [])]
  const typed = chosen ? chosen === 'ts' : usesTypeScript(project, own)
  // A project whose files are all .mjs, say, means that format whatever its package.json has.
  const mark = ['m', 'c'].find((letter) => own.length > 0 && own.every((file) => extname(file)[1] === letter)) ?? ''
  return {
    typed,
    commonJs: !typed && (mark ? mark === 'c' : project.manifest.type !== 'module'),
    extension: `.${mark}${typed ? 'ts' : 'js'}`,
    prefix: kitOf(project.root).prefix,
  }
}

/** Makes a generator of the app's write the same language as the cli's, unless the user has chosen one. */
export function withLanguage<V extends Record<string, unknown>>(project: Project, info: CommandInfo, values: V): V {
  const language = dialectOf(project).typed ? 'ts' : 'js'
  const isOffered = info.options.some(({ name }) => name === language)
  return isOffered && !values.ts && !values.js ? { ...values, [language]: true } : values
}
