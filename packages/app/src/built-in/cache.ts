import { Caches } from '../cache/caches.js'
import { Service } from '../services/service.js'

export class CacheService extends Service {
  register() {
    const { app } = this
    const evictPages = (tags: readonly string[]) => app.exists('route') && app.make('route').purge(tags)
    app.bind('cache', () => new Caches(app.config.get('cache', {}), evictPages))
  }
}
