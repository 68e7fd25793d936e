import { Console } from '../console/console.js'
import { packageCommands } from '../packages/commands.js'
import { Service } from '../services/service.js'

export class ConsoleService extends Service {
  register() {
    const { app } = this
    app.bind('console', () => new Console(app).add(packageCommands(app.paths)))
  }
}
