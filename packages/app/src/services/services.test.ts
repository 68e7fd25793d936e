import { Application, createApp, Service } from '@onionkit/app'
import { Container } from '@onionkit/container'
import { Events } from '@onionkit/events'
import { currentApp, facade } from '@onionkit/facade'
import { describe, expect, test } from 'vitest'
import { appWith, logLines, project } from '../fixtures/support.js'

const tick = () => new Promise((resolve) => setImmediate(resolve))

function recorder(log, name, fails?) {
  const step = async (hook) => {
    await tick()
    log.push(`${hook} ${name}`)
    if (hook === fails) throw new Error(`${name} cannot ${hook}`)
  }
  return class extends Service {
    register = () => step('register')
    boot = () => step('boot')
    close = () => step('close')
  }
}

describe('starting', () => {
  test('every service registers before any boots, and they close in reverse', async () => {
    const log = []
    const [A, B] = [recorder(log, 'a'), recorder(log, 'b')]
    const app = await appWith({ services: [A, B, A], events: { listen: { AppInit: () => log.push('AppInit') } } })
    expect(app).toBeInstanceOf(Container)
    await app.close()
    expect(log).toEqual(['register a', 'register b', 'boot a', 'boot b', 'AppInit', 'close b', 'close a'])
  })

  test('bind is applied after register, and boot is injected, waiting for async factories', async () => {
    const seen = []
    class User extends Service {
      static injectMethods = { boot: ['name', 'db'] }
      boot(name, db) {
        seen.push(name, db)
      }
    }
    class Provider extends Service {
      bind = { name: () => 'from bind' }
      register() {
        this.app.instance('name', 'from register').bind('db', async () => 'connected')
      }
    }
    await appWith({ services: [User, Provider] })
    expect(seen).toEqual(['from bind', 'connected'])
  })

  test('takes instances, plain objects and classes with dependencies', async () => {
    const seen = []
    class Configured extends Service {
      boot = () => seen.push(this.app)
    }
    class Injected extends Service {
      static inject = ['config']
      constructor(config) {
        super()
        seen.push(config.get('a'))
      }
      boot = () => seen.push(this.app)
    }
    const services = [new Configured(), Configured, Injected, { boot: (given) => seen.push(given) }]
    const app = await appWith({ services, config: { a: 1 } })
    expect(seen.map((value) => (value === app ? 'app' : value))).toEqual([1, 'app', 'app', 'app'])
    expect(app.getService(Configured)).toBe(services[0])
  })

  test.each([['MyService'], [undefined], [{}], [() => {}]])('refuses %o as a service', async (service) => {
    await expect(appWith({ services: [service] })).rejects.toThrow('"service" must be a Service class')
  })

  test('refuses a misspelt option', async () => {
    await expect(createApp({ service: [] })).rejects.toThrow('has no option "service"')
  })

  test('a service that another one adds without awaiting is ready before the boots', async () => {
    const log = []
    const Inner = recorder(log, 'inner')
    const outer = { register: (app) => void app.register(Inner), boot: () => log.push('boot outer') }
    await appWith({ services: [outer] })
    expect(log).toEqual(['register inner', 'boot outer', 'boot inner'])
    const careless = { boot: (app) => void app.register(recorder([], 'inner', 'boot')) }
    await expect(appWith({ services: careless })).rejects.toThrow('inner cannot boot')
  })

  test.each(['register', 'boot'])('a failed %s closes what was opened and leaves no current app', async (hook) => {
    const log = []
    const { lines, stream } = logLines()
    const opener = { register: (app) => app.instance('pool', {}, { dispose: () => log.push('dispose') }) }
    const services = [opener, recorder(log, 'a', 'close'), recorder(log, 'b', hook)]
    const starting = createApp({ root: project(), services, config: { log: { stream } } })
    await expect(starting).rejects.toThrow(`b cannot ${hook}`)
    expect(log.slice(-3)).toEqual(['close b', 'close a', 'dispose'])
    expect(currentApp()).toBeUndefined()
    expect(lines[0].msg).toContain('a cannot close')
  })
})

describe('late services', () => {
  test('boot at once, once, and again only when forced', async () => {
    const app = await appWith()
    let boots = 0
    class Late extends Service {
      boot = () => boots++
    }
    const adding = app.register(Late)
    expect(boots).toBe(1)
    await Promise.all([adding, app.register(Late)])
    expect(boots).toBe(1)
    await app.register(Late, true)
    await app.register(Late, { force: true })
    expect(boots).toBe(3)
  })

  test('one that failed can be tried again, and none is taken after close', async () => {
    const app = await appWith()
    let tries = 0
    const flaky = { boot: async () => ++tries === 1 && Promise.reject(new Error('not yet')) }
    await expect(app.register(flaky)).rejects.toThrow('not yet')
    await app.register(flaky)
    expect(tries).toBe(2)
    await app.close()
    await expect(app.register({ boot() {} })).rejects.toMatchObject({ code: 'E_APP_CLOSED' })
  })
})

describe('deferred services', () => {
  const deferred = (log) =>
    class extends Service {
      static provides = ['mailer', 'outbox']
      built = log.push('new')
      bind = { outbox: [] }
      register = () => this.app.bind('mailer', () => ({ send: () => 'sent' }))
      boot = () => log.push(`boot ${this.app.make('mailer').send()}`)
      close = () => log.push('close')
    }

  test('are not even built until a key is used', async () => {
    const log = []
    const app = await appWith({ services: [deferred(log)] })
    expect([app.has('mailer'), log]).toEqual([true, []])
    expect([facade('mailer').send(), app.make('outbox')]).toEqual(['sent', []])
    await app.close()
    expect(log).toEqual(['new', 'boot sent', 'close'])
  })

  test('are not closed if they were never used', async () => {
    const log = []
    await (await appWith({ services: [deferred(log)] })).close()
    expect(log).toEqual([])
  })

  test('one that is used while others register boots with them', async () => {
    const log = []
    const user = { register: (app) => app.make('mailer') && log.push('used') }
    await appWith({ services: [deferred(log), user] })
    expect(log).toEqual(['new', 'used', 'boot sent'])
  })

  test('cannot be async', async () => {
    class Slow extends Service {
      static provides = ['slow']
      async boot() {}
    }
    await expect(appWith({ services: [Slow] })).rejects.toMatchObject({ code: 'E_ASYNC_DEFERRED' })
  })
})

describe('closing', () => {
  test('happens once, goes on after failures, and reports them all', async () => {
    const log = []
    const services = [recorder(log, 'a', 'close'), recorder(log, 'b'), recorder(log, 'c', 'close')]
    const app = await appWith({ services })
    const [first, second] = [app.close(), app[Symbol.asyncDispose]()]
    expect(second).toBe(first)
    await expect(first).rejects.toMatchObject({ code: 'E_CLOSE_FAILED', cause: { errors: { length: 2 } } })
    expect(log.slice(6)).toEqual(['close c', 'close b', 'close a'])
    expect(currentApp()).toBeUndefined()
  })

  test('facades work during it, and then follow the app before', async () => {
    const older = await appWith({ config: { name: 'older' } })
    const names = []
    const newer = await appWith({
      config: { name: 'newer' },
      services: { close: () => names.push(facade('config').get('name')) },
    })
    await newer.close()
    expect(names).toEqual(['newer'])
    expect(currentApp()).toBe(older)
  })
})

describe('built-in bindings', () => {
  const SHARED = 'cache console filesystem gate lang log middleware response route view'.split(' ')
  const ALL = [...SHARED, ...'app config cookie debug env event http request session'.split(' ')]

  test('are all there, and none is built before it is used', async () => {
    const app = await appWith()
    expect(ALL.filter((key) => !app.has(key))).toEqual([])
    expect(SHARED.filter((key) => app.exists(key))).toEqual([])
    expect(app.make(Application)).toBe(app)
    expect(app.make(Events)).toBe(app.event)
  })

  test.each([...SHARED.filter((key) => key !== 'route'), 'cookie', 'debug', 'request', 'session'])(
    '%s can be replaced by a provider or a service',
    async (key) => {
      const mine = { mine: true }
      expect((await appWith({ providers: { [key]: mine } })).make(key)).toBe(mine)
      expect((await appWith({ services: { bind: { [key]: mine } } })).make(key)).toBe(mine)
    },
  )

  test('a replaced event binding gets the configured listeners', async () => {
    const [mine, heard] = [new Events(), []]
    await appWith({ services: { bind: { event: mine } }, events: { listen: { ping: () => heard.push(1) } } })
    await mine.trigger('ping')
    expect(heard).toEqual([1])
  })
})
