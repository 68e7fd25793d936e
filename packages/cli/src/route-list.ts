import type { Application, Command } from '@onionkit/app'
import { table } from './table.js'

const HEADINGS = ['Method', 'Path', 'Name', 'Target', 'Middleware']

/** `hint` is shown when there is no route. */
export function routeList(app: Application, hint: string | undefined): Command {
  return {
    signature: 'route:list',
    description: 'List the routes, in the order in which they are tried',
    options: { json: { description: 'Print JSON' } },
    handle({ options, line }) {
      const routes = app.make('route').list()
      if (options.json) return line(JSON.stringify(routes, (_key, value) => value ?? null, 2))
      if (routes.length === 0) return line(`The app has no routes. ${hint ?? ''}`.trim())
      const rows = routes.map(({ methods, path, name = '', target, middleware, miss }) => [
        methods.join('|').replace('*', 'ANY'),
        miss ? `${path} (miss)` : path,
        name,
        target,
        middleware.join(', '),
      ])
      line(table(HEADINGS, rows))
    },
  }
}
