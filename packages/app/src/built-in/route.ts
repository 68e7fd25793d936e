import { facadeRoot } from '@onionkit/facade'
import { can } from '@onionkit/gate'
import { Router } from '@onionkit/routing'
import type { Context, Next } from 'koa'
import { checkNames } from '../checks.js'
import { knowCopies } from '../class-keys.js'
import { AppRouter } from '../http/app-router.js'
import { Middlewares } from '../http/middlewares.js'
import { Service } from '../services/service.js'

/** `'can:publish'`, or `middleware({ middleware: 'can', params: ['update', loadPost] })`. */
function canByName(ctx: Context, next: Next, ability: string, ...subjects: object[]) {
  return can(facadeRoot('gate'), ability, ...subjects)(ctx, next)
}

export class RouteService extends Service {
  register() {
    const { app } = this
    app.bind('middleware', () => new Middlewares(app))
    knowCopies(app, Router)
    app.alias(Router, 'route').bind('route', () => {
      const config = checkNames('route', app.config.get('route') ?? {}, ['cache', 'token', 'base'])
      const cache = () => ({ store: app.make('cache').handler(), ...config.cache })
      return new AppRouter({ ...config, cache, container: app, alias: { can: canByName } })
    })
  }
}
