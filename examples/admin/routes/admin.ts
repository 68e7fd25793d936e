import Router from '@koa/router'
import type { RequestCache } from 'onionkit/cache'
import { handler, redirect, view } from 'onionkit/response'
import { sessionOf } from 'onionkit/session'
import type { Shelf } from '../books.js'

const LONGEST = 120

export function adminRoutes(shelf: Shelf, cache: RequestCache) {
  const dashboard = handler((ctx) =>
    view('dashboard', { user: sessionOf(ctx).get('user.name'), books: shelf.all(), stats: cache.stats() }),
  )

  const add = handler(async (ctx) => {
    const title = ctx.input.post('title/s', '', 'trim')
    const author = ctx.input.post('author/s', '', 'trim')
    if ([title, author].some((text) => text === '' || text.length > LONGEST)) {
      return redirect('/admin').with({ problem: ctx.lang.t('form.incomplete', { max: LONGEST }), title, author })
    }
    const file = ctx.input.file('sample')
    shelf.add({ title, author, sample: file && { name: file.name, content: await file.buffer() } })
    await cache.purge('books')
    return redirect('/admin').with('notice', ctx.lang.t('form.added', { title }))
  })

  return new Router().get('/admin', dashboard).post('/admin/books', add)
}
