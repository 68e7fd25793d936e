import { Console } from '../console/console.js'
import { migrationCommands } from '../database/commands.js'
import { routeList } from '../http/route-list.js'
import { packageCommands } from '../packages/commands.js'
import { upkeepCommands } from '../queue/upkeep-commands.js'
import { workerCommands } from '../queue/worker-commands.js'
import { Service } from '../services/service.js'

export class ConsoleService extends Service {
  register() {
    const { app } = this
    app.bind('console', () =>
      new Console(app).add(
        packageCommands(app.paths),
        routeList(app),
        migrationCommands(app),
        workerCommands(app),
        upkeepCommands(app),
      ),
    )
  }
}
