import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { isClass, OnionkitError, unicodeEncodingOf } from '@onionkit/core/internal'
import type { Application } from '../application.js'
import { messageOf, type Values } from '../checks.js'
import { namesIn } from '../files.js'
import { readJson } from './json.js'

/** Names with a further dot or a space, such as `app.d.ts`, `app.test.ts` and `app copy.json`, are not the app's. */
export const MODULE_FILE = /^([\p{L}\p{N}_-]+)\.([cm]?[jt]s|json|JSON)$/u

const loads = new Map<string, number>()

/** The files of a folder by name. TypeScript may have its compiled twin beside it, and then comes first. */
export async function modulesIn(folder: string, only?: readonly string[]): Promise<Map<string, string[]>> {
  const found = new Map<string, string[]>()
  for (const entry of await namesIn(folder)) {
    const name = MODULE_FILE.exec(entry)?.[1]
    if (name === undefined || (only && !only.includes(name))) continue
    const [file, earlier = []] = [join(folder, entry), found.get(name)]
    const rival = earlier.find((other) => other !== file.replace(/ts$/, 'js'))
    if (rival) throw new OnionkitError('E_FILE_CONFLICT', `${rival} and ${file} both define "${name}". Keep one.`)
    found.set(name, [file, ...earlier])
  }
  return found
}

/** Node runs a module once, so a second app would miss its routes and get the first app's `env()` values. */
function freshUrl(file: string): string {
  const count = loads.get(file) ?? 0
  loads.set(file, count + 1)
  if (count === 0) return pathToFileURL(file).href
  const loader = createRequire(file)
  delete loader.cache[loader.resolve(file)]
  return `${pathToFileURL(file).href}?load=${count}`
}

/** A module's exports. CommonJS that was compiled from an ES module has them one level down. */
export async function importFile(file: string, afresh = false): Promise<Values> {
  const module = await import(/* @vite-ignore */ afresh ? freshUrl(file) : pathToFileURL(file).href)
  return { ...(module.default?.__esModule ? module.default : module) }
}

/** Windows PowerShell writes UTF-16, of which Node says only that a token is unexpected. */
async function whyNot(file: string, cause: unknown): Promise<string> {
  const encoding = await readFile(file).then(unicodeEncodingOf, () => 'utf-8')
  return encoding === 'utf-8' ? messageOf(cause) : 'it is saved as UTF-16. Save it as UTF-8.'
}

/** The default export of the first file that this Node can run, or else its named ones. */
export async function importFirst(files: readonly string[], { afresh = false } = {}): Promise<unknown> {
  const [file = '', ...others] = files
  if (/\.json$/i.test(file)) return readJson(file)
  try {
    const exported = await importFile(file, afresh)
    return 'default' in exported ? exported.default : exported
  } catch (cause) {
    const needsLoader = (cause as NodeJS.ErrnoException)?.code === 'ERR_UNKNOWN_FILE_EXTENSION'
    if (needsLoader && others.length > 0) return importFirst(others, { afresh })
    const problem = needsLoader ? 'this Node cannot run TypeScript. Compile it, or use tsx.' : await whyNot(file, cause)
    throw new OnionkitError('E_FILE_LOAD', `${file} cannot be loaded: ${problem}`, { cause })
  }
}

/** What a config or app file holds. It may export a function of the app, which a `(ctx, next)` is not. */
export async function loadSettings(
  files: readonly string[],
  app: Application,
  how?: { afresh: boolean },
): Promise<unknown> {
  const value = await importFirst(files, how)
  return typeof value === 'function' && value.length < 2 && !isClass(value) ? await value(app) : value
}
