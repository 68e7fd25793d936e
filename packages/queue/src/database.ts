export { type DatabaseDriverOptions, databaseDriver } from './sql/database-driver.js'
