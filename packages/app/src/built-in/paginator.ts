import { checkNames } from '../checks.js'
import { Service } from '../services/service.js'

export class PaginatorService extends Service {
  register() {
    const { app } = this
    app.bind('paginator', () => ({ currentUrl: () => app.context()?.originalUrl, ...this.#config() }))
  }

  /** Reading the config refuses a misspelt key. */
  boot() {
    this.#config()
  }

  #config() {
    const config = this.app.config.get('database.pagination') ?? {}
    return checkNames('database.pagination', config, ['perPage', 'maxPerPage', 'pageName', 'currentUrl'])
  }
}
