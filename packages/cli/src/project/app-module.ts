import { pathToFileURL } from 'node:url'
import type { Application } from '@onionkit/app'
import { isClass, OnionkitError } from '@onionkit/core/internal'
import { isFile } from './files.js'

/** By its shape, since the module may use another copy of Onionkit than the cli's. */
function isApp(value: unknown): value is Application {
  const { make, getService } = Object(value)
  return typeof make === 'function' && typeof getService === 'function'
}

async function importModule(file: string): Promise<Record<string, unknown>> {
  if (!isFile(file)) throw new OnionkitError('E_APP_NOT_FOUND', `package.json names the app ${file}, which is missing.`)
  try {
    return await import(/* @vite-ignore */ pathToFileURL(file).href)
  } catch (cause) {
    if ((cause as Error)?.name === 'OnionkitError') throw cause
    throw new OnionkitError('E_FILE_LOAD', `${file} cannot be loaded.`, { cause })
  }
}

/** What a module exports as `default` or `app`: the app, a promise of it, or a function that makes it. */
export async function appFrom(file: string): Promise<Application> {
  const module = await importModule(file)
  // CommonJS has its exports one level down.
  const inner = Object(module.default)
  const candidates = [module.default, module.app, ...(isApp(inner) ? [] : [inner.default, inner.app])]
  for (const candidate of new Set(candidates)) {
    // An Express app is a function too, of a request.
    const makes = typeof candidate === 'function' && !isClass(candidate) && !('listen' in candidate)
    const app = await (makes ? candidate() : candidate)
    if (isApp(app)) return app
  }
  const named = [...Object.values(module), ...Object.values(inner)].find(isApp)
  if (named) return named
  const how = 'Export the result of createApp(), or a function that gives it, as "default" or as "app".'
  throw new OnionkitError('E_APP_NOT_FOUND', `${file} exports no Onionkit app. ${how}`)
}
