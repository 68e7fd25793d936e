import type { Context, Next } from 'koa'
import { abort } from 'onionkit/facades'
import type { Router } from 'onionkit/routing'
import { Ticket } from '../app/model/ticket.js'

function version(ctx: Context, next: Next, number: string) {
  ctx.set('X-Api-Version', number)
  return next()
}

export default (route: Router) => {
  const api = route.application('api').middleware(version, '1').name('api.')
  api.get('tickets', () => Ticket.query().orderBy('id', 'desc').paginate()).name('tickets')
  api.miss(() => abort(404))
}
