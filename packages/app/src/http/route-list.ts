import type { Application } from '../application.js'
import type { Command } from '../console/command.js'
import { table } from '../console/output.js'

const HEADINGS = ['Method', 'Path', 'Name', 'Target', 'Middleware']

export function routeList(app: Application): Command {
  return {
    signature: 'route:list',
    description: 'List the routes, in the order in which they are tried',
    options: { json: { description: 'Print JSON' } },
    async handle({ options, line }) {
      const routes = app.make('route').list()
      if (options.json) return line(JSON.stringify(routes, (_key, value) => value ?? null, 2))
      if (routes.length === 0) return line('The app has no routes.')
      const rows = routes.map(({ methods, path, name = '', target, middleware, miss }) => [
        methods.join('|').replace('*', 'ANY'),
        miss ? `${path} (miss)` : path,
        name,
        target,
        middleware.join(', '),
      ])
      line(await table([HEADINGS, ...rows]))
    },
  }
}
