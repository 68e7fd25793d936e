import type { Express } from 'express'
import { requestCache } from 'onionkit/cache'
import { toExpress } from 'onionkit/express'

export function cacheBooks(app: Express) {
  const cache = requestCache({ ttl: 60, tags: 'books' })
  app.get('/api/books', toExpress(cache))

  // The route's answer waits for the purge, so a client that has its 201 never reads the old list.
  const purgeOnChange = toExpress(async (ctx, next) => {
    await next()
    if (ctx.status === 201) await cache.purge('books')
  })
  app.post('/api/books', purgeOnChange)
}
