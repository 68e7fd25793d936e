import Koa3 from 'koa'
import Koa2 from 'koa2'
import { listen } from './listen.js'

function koaHost(name, Koa) {
  return {
    name,
    kind: 'koa',
    async serve({ use = [], handler, keys, proxy = false }) {
      const app = new Koa({ keys, proxy })
      const errors = []
      app.on('error', (error) => errors.push(error))
      for (const middleware of use) app.use(middleware)
      if (handler) app.use((ctx) => handler(ctx))
      return { ...(await listen(app.callback())), app, errors }
    },
  }
}

/**
 * The servers that every HTTP test runs on: `describe.each(hosts)('$name', (host) => …)`.
 *
 * `host.serve({ use, handler, keys, proxy })` mounts the Koa middleware in `use`, then `handler(ctx)` as the host's
 * own kind of route. It gives `url`, `request`, `visitor`, and `errors`: all that reached the app's error handling.
 */
export const hosts = [koaHost('Koa 3', Koa3), koaHost('Koa 2', Koa2)]
