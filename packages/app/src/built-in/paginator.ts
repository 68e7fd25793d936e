import { checkNames } from '../checks.js'
import { Service } from '../services/service.js'

export class PaginatorService extends Service {
  register() {
    const { app } = this
    app.bind('paginator', () => {
      const config = app.config.get('database.pagination') ?? {}
      checkNames('database.pagination', config, ['perPage', 'maxPerPage', 'pageName', 'currentUrl'])
      return { currentUrl: () => app.context()?.originalUrl, ...config }
    })
  }
}
