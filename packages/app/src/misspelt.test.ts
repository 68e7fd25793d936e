import { readdirSync } from 'node:fs'
import { Service } from '@onionkit/app'
import { Container } from '@onionkit/container'
import { Db, Migrator, Model } from '@onionkit/db'
import { Events } from '@onionkit/events'
import { facade, facadeRoot, requestScope } from '@onionkit/facade'
import { Gate } from '@onionkit/gate'
import { Router } from '@onionkit/routing'
import { validationErrors } from '@onionkit/validate'
import { expect, onTestFinished, test, vi } from 'vitest'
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

test('a service among the providers stops the start, and other classes do not', async () => {
  class Shop extends Service {}
  class Clock {}
  await expect(appWith({ providers: [Clock, Shop] })).rejects.toThrow(/List a service in "services".*Shop/)
  expect((await appWith({ providers: [Clock] })).has(Clock)).toBe(true)
})

test('a static bind stops the start', async () => {
  class Shop extends Service {
    static bind = { port: 3000 }
  }
  await expect(appWith({ services: [Shop] })).rejects.toThrow(/"Shop.bind" must be .* without "static"/)
})

test("a route file may export the app's router or its facade, but no other", async () => {
  const exporting = (value) => {
    const files = { 'route/app.mjs': 'export default globalThis.exported()' }
    vi.stubGlobal('exported', value)
    return appWith({}, files)
  }
  onTestFinished(() => vi.unstubAllGlobals())
  await expect(exporting(() => new Router())).rejects.toThrow(/app\.mjs exports a router that the app would not serve/)
  for (const own of [() => facade('route'), () => facadeRoot('route')]) {
    await expect(exporting(own)).resolves.toMatchObject({ closed: false })
  }
})
