import { Db, transactionGuard } from '@onionkit/db'
import { knowCopies } from '../class-keys.js'
import { checkDatabaseConfig } from '../database/config.js'
import { Database } from '../database/database.js'
import { Service } from '../services/service.js'

export class DatabaseService extends Service {
  register() {
    const { app } = this
    knowCopies(app, Db)
    app.alias(Db, 'db' as string).bind('db', () => new Database(app), { dispose: (db) => db.close() })
  }

  boot() {
    checkDatabaseConfig(this.app)
    this.app.make('http').use(transactionGuard())
  }
}
