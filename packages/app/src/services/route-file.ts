import { OnionkitError } from '@onionkit/core/internal'
import type { Application } from '../application.js'
import { importFirst } from '../config/modules.js'

/** Goes by the prototype, so that a router of a second copy of Onionkit counts, and the `Route` facade does not. */
const isRouter = (value: unknown) =>
  ['routes', 'resource'].every((name) => name in Object(Object.getPrototypeOf(Object(value))))

/** A route file exports a function that is given the router, or else adds its routes through the facade. */
export async function routeFile(app: Application, candidates: readonly string[]): Promise<void> {
  const value = await importFirst(candidates, { afresh: true })
  if (typeof value === 'function') await value(app.make('route'), app)
  else if (isRouter(value) && value !== app.make('route')) {
    const advice = "Export a function, which is given the app's router: export default (route) => { … }"
    throw new OnionkitError('E_FILE_LOAD', `${candidates[0]} exports a router that the app would not serve. ${advice}`)
  }
}
