import { readdirSync } from 'node:fs'
import { Container } from '@onionkit/container'
import { Db, Migrator, Model } from '@onionkit/db'
import { Events } from '@onionkit/events'
import { facade, requestScope } from '@onionkit/facade'
import { Gate } from '@onionkit/gate'
import { validationErrors } from '@onionkit/validate'
import { expect, test } from 'vitest'
import { appWith } from './fixtures/support.js'

const refusal = (name) => ({ code: 'E_INVALID_OPTION', message: expect.stringContaining(`no option "${name}"`) })
const yes = () => true

test.each([
  ['validationErrors', (options) => validationErrors(options)],
  ['gate.define', (options) => new Gate().define('edit', yes, options)],
  ['gate.before', (options) => new Gate().before(yes, options)],
  ['events.listen', (options) => new Events().listen('paid', yes, options)],
  ['facade', (options) => facade('shop', options)],
  ['requestScope', (options) => requestScope(new Container(), options)],
  ['Migrator', (options) => new Migrator(new Db('sqlite::memory:'), { dir: '.', ...options })],
  ['migrator.rollback', (options) => new Migrator(new Db('sqlite::memory:'), { dir: '.' }).rollback(options)],
  ['Model.configure', (options) => class extends Model {}.configure(options)],
])('%s refuses an unknown option', async (_name, call) => {
  await expect(async () => call({ typo: true })).rejects.toMatchObject(refusal('typo'))
})

test('a function given to Model.configure is checked when it is asked', () => {
  class Book extends Model {}
  Book.configure(() => ({ timestamp: true }))
  expect(() => Book.query()).toThrow(expect.objectContaining(refusal('timestamp')))
})

test.each([
  ['uri', { database: { uri: 'sqlite::memory:' } }],
  ['uri', { database: { connections: { main: 'sqlite::memory:', logs: { uri: 'sqlite::memory:' } } } }],
  ['size', { database: { pagination: { size: 5 } } }],
  ['defalt', { queue: { defalt: 'database' } }],
])('the key %s in %j stops the start', async (name, config) => {
  await expect(appWith({ config })).rejects.toMatchObject(refusal(name))
})

test('checking those configs opens and creates nothing', async () => {
  const database = { connections: { main: 'sqlite:runtime/main.sqlite', unset: { url: undefined } } }
  const own = () => expect.unreachable('A driver was made')
  const app = await appWith({ config: { database, queue: { default: 'database', connections: { own } } } })
  expect([app.exists('db'), app.exists('queue'), readdirSync(app.paths.root)]).toEqual([false, false, []])
})
