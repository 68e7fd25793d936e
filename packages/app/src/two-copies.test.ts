import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { root } from '../../../test/support/processes.js'
import { run } from '../../../test/support/run.js'
import { appWith, project } from './fixtures/support.js'

const service = `
import { Application, Service } from 'onionkit/app'
import { Container } from 'onionkit/container'
import { Db, Model } from 'onionkit/db'
import { Events } from 'onionkit/events'
import { Gate } from 'onionkit/gate'
import { Queue } from 'onionkit/queue'
import { Router } from 'onionkit/routing'
import { Validate } from 'onionkit/validate'

class Book extends Model {
  static table = 'books'
  static fillable = ['title']
}
class BookValidate extends Validate {
  rules = { title: 'unique:books', shelf: 'odd', code: 'never' }
}
class Shop extends Service {
  register() {
    const keys = { app: Application, db: Db, event: Events, gate: Gate, queue: Queue, route: Router }
    this.app.instance('second', { Model, Book, BookValidate, Container, keys })
    Model.maker((model) => Object.assign(model, { second: true }))
  }
}
export default [Shop]`

const server = `
import { createApp } from 'onionkit/app'
import { Model } from 'onionkit/db'
import { Validate, ValidationError } from 'onionkit/validate'

const app = await createApp({ config: { database: { url: 'sqlite::memory:' } } })
const { Book, BookValidate, Container, keys, ...second } = app.make('second')
const db = app.make('db')
await db.schema.createTable('books').addColumn('id', db.types.id).addColumn('title', 'text').execute()
await db.table('books').insert({ title: 'Emma' })
Model.maker((model) => Object.assign(model, { first: true }))
Validate.maker((validator) => validator.extend('odd', (value) => value % 2 === 1))
app.make('validate').extend('never', () => false)
const error = await new BookValidate().validate({ title: 'Emma', shelf: 2, code: 1 }).catch((error) => error)
console.log(JSON.stringify({
  twoCopies: second.Model !== Model,
  book: await Book.find(1),
  failed: error instanceof ValidationError ? Object.keys(error.errors) : error.message,
  strangers: Object.keys(keys).filter((name) => app.make(keys[name]) !== app.make(name)),
  container: app.make(Container) === app,
}))
await app.close()`

test('the second copy that tsx loads in a CommonJS project works with the first', async () => {
  const cwd = project({ 'package.json': {}, 'app/service.ts': service, 'server.mts': server, 'node_modules/.keep': '' })
  symlinkSync(root, join(cwd, 'node_modules/onionkit'))
  symlinkSync(join(root, 'node_modules/tsx'), join(cwd, 'node_modules/tsx'))
  const output = await run(process.execPath, ['--no-warnings', '--import', 'tsx', 'server.mts'], { cwd })
  expect(JSON.parse(output)).toEqual({
    twoCopies: true,
    book: { id: 1, title: 'Emma', first: true, second: true },
    failed: ['title', 'shelf', 'code'],
    strangers: [],
    container: true,
  })
})

test('a class of the user’s that only shares a name with a built-in one is built as itself', async () => {
  const app = await appWith()
  class Queue {
    push() {}
  }
  expect(app.make(Queue)).toBeInstanceOf(Queue)
})
