import { setImmediate as tick } from 'node:timers/promises'
import { Service } from '@onionkit/app'
import { currentApp, currentScope, facade } from '@onionkit/facade'
import { describe, expect, test } from 'vitest'
import { appWith } from './fixtures/support.js'

const [Config, Event, View] = ['config', 'event', 'view'].map((key) => facade(key))

describe('a subscriber that is not awaited', () => {
  test('hears the next event', async () => {
    await appWith({ config: { name: 'shop' } })
    class Subscriber {
      static inject = ['config']
      constructor(readonly config) {}
      onLogin() {
        return this.config.get('name')
      }
    }
    Event.subscribe(Subscriber)
    expect(await Event.trigger('Login')).toEqual(['shop'])
  })

  test('is waited for if its dependency is async, which starts once', async () => {
    let starts = 0
    const app = await appWith()
    app.bind('slow', async () => ++starts, { lifetime: 'transient' })
    class Subscriber {
      static inject = ['slow']
      constructor(readonly slow) {}
      onLogin() {
        return this.slow
      }
    }
    await Event.subscribe(Subscriber)
    expect([await Event.trigger('Login'), starts]).toEqual([[1], 1])
  })
})

describe('with two apps alive', () => {
  test('each starts and closes with its own facades', async () => {
    const seen = { a: [], b: [] }
    const start = (name) => {
      const look = () => tick().then(() => void seen[name].push(Config.get('name')))
      const services = { register: look, boot: look, close: look }
      return appWith({ config: { name }, services, events: { listen: { AppInit: look } }, routes: look })
    }
    const [a, b] = await Promise.all([start('a'), start('b')])
    expect(currentApp()).toBe(b)
    await Promise.all([a.close(), b.close()])
    expect(seen).toEqual({ a: Array(5).fill('a'), b: Array(5).fill('b') })
  })

  test('a late service of the older one has its facades, and is in no request', async () => {
    const older = await appWith({ config: { name: 'older' } }, { 'views/page.eta': '<%= it.name %>' })
    await appWith({ config: { name: 'newer' } })
    older.bind('mine', () => ({ go() {} }), { lifetime: 'request' })
    await older.register({
      async boot() {
        await tick()
        View.assign('name', Config.get('name'))
        for (const use of [() => facade('mine').go(), () => older.make('mine')]) {
          expect(use).toThrow(expect.objectContaining({ code: 'E_NO_SCOPE' }))
        }
      },
    })
    expect([await older.make('view').fetch('page'), Config.get('name')]).toEqual(['older', 'newer'])
  })

  test('an app that is alone enters no scope', async () => {
    const scopes = []
    const look = () => void scopes.push(currentScope())
    await (await appWith({ services: { boot: look, close: look } })).close()
    expect(scopes).toEqual([undefined, undefined])
  })
})

describe('registering a service that is still booting', () => {
  test('waits for that boot, and shares its failure', async () => {
    const app = await appWith()
    let boots = 0
    class Slow extends Service {
      boot = () => tick().then(() => boots++)
    }
    app.register(Slow)
    await app.register(Slow)
    expect(boots).toBe(1)

    const broken = { boot: () => tick().then(() => Promise.reject(new Error('no'))) }
    const results = await Promise.allSettled([app.register(broken), app.register(broken)])
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'rejected'])
  })

  test('does not hang services that register each other', async () => {
    const [app, booted] = [await appWith(), []]
    const needing = (name, other) => ({
      async boot() {
        await tick()
        await app.register(other())
        booted.push(name)
      },
    })
    const [a, b, c, d] = [needing('a', () => b), needing('b', () => a), needing('c', () => d), needing('d', () => c)]
    await Promise.all([app.register(a), app.register(b)])
    await app.register(c)
    expect(booted).toEqual(['b', 'a', 'd', 'c'])
  })
})
