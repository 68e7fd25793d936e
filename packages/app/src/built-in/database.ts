import { Db } from '@onionkit/db'
import { Database } from '../database/database.js'
import { Service } from '../services/service.js'

export class DatabaseService extends Service {
  register() {
    const { app } = this
    app.alias(Db, 'db' as string).bind('db', () => new Database(app), { dispose: (db) => db.close() })
  }
}
