import { randomBytes } from 'node:crypto'
import Koa from 'koa'
import { authRedirect } from 'onionkit/auth'
import { requestCache } from 'onionkit/cache'
import { cors } from 'onionkit/cors'
import { formToken } from 'onionkit/form-token'
import { lang } from 'onionkit/lang'
import { request } from 'onionkit/request'
import { views } from 'onionkit/response'
import { session } from 'onionkit/session'
import { memoryStore } from 'onionkit/store'
import { Shelf } from './books.js'
import { errorPages } from './error-pages.js'
import { adminRoutes } from './routes/admin.js'
import { loginRoutes } from './routes/login.js'
import { publicRoutes } from './routes/public.js'

export function createSite(): Koa {
  const app = new Koa()
  const shelf = new Shelf()
  // With redisStore(client) and a fixed key, the same code serves from many machines.
  const store = memoryStore()
  const keys = [process.env.SESSION_KEY ?? randomBytes(32).toString('hex')]
  const cache = requestCache({ ttl: 300, store })

  app.use(cors({ origin: /^http:\/\/(localhost|127\.0\.0\.1):\d+$/, paths: '/api/*' }))
  app.use(lang({ default: 'en', dir: new URL('./lang', import.meta.url) }))
  app.use(views({ root: new URL('./views', import.meta.url) }))
  app.use(errorPages)
  app.use(cache)
  app.use(session({ keys, store }))
  app.use(authRedirect({ loginPath: '/admin/login', homePath: '/admin', except: (path) => !path.startsWith('/admin') }))
  app.use(request({ maxUploadSize: 5 * 1024 * 1024 }))
  app.use(formToken({ once: true, store }))

  app.use(publicRoutes(shelf, cache).routes())
  app.use(loginRoutes().routes())
  app.use(adminRoutes(shelf, cache).routes())
  return app
}
