import { abort, download, Queue, Route, redirect, rootPath, url, view } from 'onionkit/facades'
import { AccountController } from '../app/controller/account-controller.js'
import { TicketController } from '../app/controller/ticket-controller.js'

Route.get('style.css', () => download(rootPath('public/style.css')).force(false))
Route.get('/', () => redirect(url('tickets.index')))

Route.group(() => {
  Route.get('login', [AccountController, 'form']).name('login')
  Route.post('login', [AccountController, 'enter'])
  Route.post('logout', [AccountController, 'leave']).name('logout')

  Route.resource('tickets', TicketController)
  Route.post('tickets/:id/close', [TicketController, 'close']).name('tickets.close')

  Route.get('queue', async () => view('queue', { queues: await Queue.status() }))
    .middleware(['auth', 'can:view-queue'])
    .name('queue')

  Route.miss(() => abort(404, 'There is no such page.'), 'GET')
})
  .middleware('pages')
  .pattern({ id: /\d+/ })
  .token()
