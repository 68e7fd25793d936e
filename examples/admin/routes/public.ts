import Router from '@koa/router'
import type { RequestCache } from 'onionkit/cache'
import { download, handler, redirect, view } from 'onionkit/response'
import type { Shelf } from '../books.js'

/** The same for all visitors, logged in or not. Our cache keeps it; browsers ask each time, so they see a purge. */
const SHARED = 'public, max-age=0, s-maxage=300'

export function publicRoutes(shelf: Shelf, cache: RequestCache) {
  const home = handler(() => redirect('/catalog'))
  const style = handler(() =>
    download(new URL('../public/style.css', import.meta.url))
      .force(false)
      .cacheControl(SHARED),
  )

  const catalog = handler((ctx) => {
    cache.tag(ctx, 'books')
    return view('catalog', { books: shelf.all(), builtAt: new Date().toISOString() }).cacheControl(SHARED)
  })

  const books = handler((ctx) => {
    cache.tag(ctx, 'books')
    const search = ctx.input.get('q/s', '', 'trim').toLowerCase()
    const found = shelf.all().filter(({ title }) => title.toLowerCase().includes(search))
    return { books: found.map(({ id, title, author }) => ({ id, title, author })) }
  })

  const sample = handler((ctx) => {
    const file = shelf.find(ctx.input.route('id/d', 0))?.sample
    return file ? download(file.content, file.name) : ctx.throw(404)
  })

  return new Router()
    .get('/', home)
    .get('/style.css', style)
    .get('/catalog', catalog)
    .get('/api/books', books)
    .get('/books/:id/sample', sample)
}
