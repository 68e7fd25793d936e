import type { Application } from '../application.js'
import { importFirst } from '../config/modules.js'

/** A route file exports a function that is given the router, or else adds its routes through the facade. */
export async function routeFile(app: Application, candidates: readonly string[]): Promise<void> {
  const value = await importFirst(candidates, { afresh: true })
  if (typeof value === 'function') await value(app.make('route'), app)
}
