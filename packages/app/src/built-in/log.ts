import { createLog } from '../log/log.js'
import { Service } from '../services/service.js'

export class LogService extends Service {
  register() {
    const { app } = this
    app.bind('log', () => createLog(app, app.config.get('log', {})))
  }
}
