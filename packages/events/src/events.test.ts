import { setImmediate as tick } from 'node:timers/promises'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Events } from './index.js'

const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })
const says = (value) => () => value
class UserLogin {}

describe('dispatch', () => {
  test('awaits each listener in turn, first ones first, and a duplicate once', async () => {
    const events = new Events()
    const log = []
    const slow = async (payload) => log.push(await tick(payload))
    for (const listener of [slow, slow, () => log.push('next')]) events.listen('a', listener)
    events.listen('a', says('first'), true)
    events.listen('a', says('very first'), { first: true })
    expect(await events.trigger('a', 'slow')).toEqual(['very first', 'first', 1, 2])
    expect(log).toEqual(['slow', 'next'])
    expect(await events.trigger('A')).toEqual([])
  })

  test.each([says(false), async () => false])('only false stops the rest, and is included', async (stop) => {
    const events = new Events({ listen: { 'a.b': [says(0), says(null), stop, says(1)], '*': says(2) } })
    expect(await events.trigger('a.b')).toEqual([0, null, false])
  })

  test.each([0, '', false])('until gives the first answer, even %j', async (answer) => {
    const after = vi.fn()
    const events = new Events({
      listen: { a: [says(null), says(undefined), async () => answer, after], b: says(null) },
    })
    expect(await Promise.all(['a', 'b', 'c'].map((name) => events.until(name)))).toEqual([answer, undefined, undefined])
    expect(after).not.toHaveBeenCalled()
  })

  test('listeners can be removed, one or all', async () => {
    const events = new Events()
    const two = says(2)
    const [off] = [says(1), two, says(3)].map((listener) => events.listen('a', listener))
    off()
    events.remove('a', two)
    expect(await events.trigger('a')).toEqual([3])
    events.remove('a')
    expect(events.hasListener('a')).toBe(false)
  })

  test('during a dispatch, a removed listener is skipped and an added one waits for the next', async () => {
    const events = new Events()
    const [removed, added] = [says('removed'), says('added')]
    events.once('a', () => {
      events.remove('a', removed)
      events.listen('a', added)
    })
    events.listen('a', removed)
    events.listen('a', says('kept'))
    expect(await events.trigger('a')).toEqual([undefined, 'kept'])
    expect(await events.trigger('a')).toEqual(['kept', 'added'])
  })

  test('once runs once under concurrent triggers, and is not used up by a stopped one', async () => {
    const events = new Events({ listen: { a: (payload) => tick(payload !== 0) } })
    const listener = vi.fn()
    events.once('a', listener)
    await Promise.all([0, 1, 2].map((payload) => events.trigger('a', payload)))
    expect(listener.mock.calls).toEqual([[1]])
  })
})

describe('when the second of three listeners rejects', () => {
  const failure = new Error('second')
  function setUp(onError) {
    const third = vi.fn()
    return { third, events: new Events({ onError, listen: { a: [says(1), () => Promise.reject(failure), third] } }) }
  }

  test('trigger gives the caller the error', async () => {
    const onError = vi.fn()
    const { events, third } = setUp(onError)
    await expect(events.trigger('a')).rejects.toBe(failure)
    expect([third.mock.calls, onError.mock.calls]).toEqual([[], []])
  })

  test('emit sends it to the hook', async () => {
    const onError = vi.fn()
    expect(setUp(onError).events.emit('a')).toBeUndefined()
    await expect.poll(() => onError.mock.calls).toEqual([[failure, 'a']])
  })

  test.each([undefined, () => Promise.reject(new Error('hook'))])('it is logged if no hook takes it', async (hook) => {
    const log = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => log.mockRestore())
    setUp(hook).events.emit('a')
    await expect.poll(() => log.mock.calls.length).toBe(1)
  })
})

describe('names', () => {
  test('wildcards match any depth, run after exact listeners, and are told the name', async () => {
    const events = new Events()
    for (const topic of ['*', 'a.*', 'a.b.*', 'a.b.c']) events.listen(topic, (...args) => [topic, ...args].join(' '))
    expect(await events.trigger('a.b.c', 1)).toEqual(['a.b.c 1', 'a.b.* 1 a.b.c', 'a.* 1 a.b.c', '* 1 a.b.c'])
    for (const name of ['a', 'ab.c', 'constructor']) expect(await events.trigger(name, 1)).toEqual([`* 1 ${name}`])
    events.remove('*')
    expect(['a.x', 'b', 'a.*', '*'].map((topic) => events.hasListener(topic))).toEqual([true, false, true, false])
  })

  test('event objects go by their class, not its name', async () => {
    const Twin = { UserLogin: class {} }.UserLogin
    const events = new Events({ listen: new Map([[UserLogin, (event) => event]]) })
    const login = new UserLogin()
    expect((await events.trigger(login))[0]).toBe(login)
    expect([await events.trigger(new Twin()), await events.trigger('UserLogin')]).toEqual([[], []])
  })

  test('an alias joins listeners from before and after it was bound, and reaches wildcards', async () => {
    const events = new Events({ listen: { Login: says('before'), 'user.*': (_, name) => name } })
    await events.trigger('Login')
    events.bind({ Login: 'user.login' }).bind('user.login', UserLogin).listen(UserLogin, says('after'))
    for (const event of ['Login', 'user.login', new UserLogin()]) {
      expect(await events.trigger(event)).toEqual(['before', 'after', 'user.login'])
    }
  })

  test.each([
    ['E_INVALID_EVENT', (events) => events.listen('a.*.c', says(1))],
    ['E_INVALID_EVENT', (events) => events.listen(undefined, says(1))],
    ['E_INVALID_EVENT', (events) => events.trigger('a.*')],
    ['E_INVALID_EVENT', (events) => events.trigger({ plain: true })],
    ['E_INVALID_EVENT', (events) => events.emit(null)],
    ['E_INVALID_EVENT', (events) => events.bind({ a: 'b', b: 'a' })],
    ['E_INVALID_LISTENER', (events) => events.listen('a', 'Name')],
    ['E_INVALID_LISTENER', (events) => events.listen('a', Object.assign(says(1), { inject: [] }))],
    ['E_INVALID_SUBSCRIBER', (events) => events.subscribe({ online() {} })],
    ['E_INVALID_SUBSCRIBER', (events) => events.subscribe([undefined])],
    ['E_INVALID_OPTION', (events) => events.load({ listeners: {} })],
    ['E_INVALID_OPTION', () => new Events({ make: {} })],
  ])('bad input gives %s', async (code, act) => {
    await expect(async () => act(new Events())).rejects.toThrow(coded(code))
  })
})

describe('classes', () => {
  class Counter {
    #count = 0
    handle() {
      return ++this.#count
    }
  }
  class Needy extends Counter {
    static inject = ['clock']
  }

  test('are built when first needed, and kept', async () => {
    const events = new Events({ listen: { a: [Counter, Counter, new Counter()], b: Needy } })
    expect([await events.trigger('a'), await events.trigger('a')].flat()).toEqual([1, 1, 2, 2])
    await expect(events.trigger('b')).rejects.toThrow(coded('E_MAKE_MISSING', 'Needy'))
  })

  test('are asked of make for each event, and it may be async', async () => {
    const events = new Events({ make: async (type) => new type(), listen: { a: Needy } })
    expect([await events.trigger('a'), await events.trigger('a')].flat()).toEqual([1, 1])
  })

  test('listeners that list dependencies go through invoke', async () => {
    class Injected extends Counter {
      static injectMethods = { handle: ['clock'] }
    }
    const fn = Object.assign(says(1), { inject: ['clock'] })
    const events = new Events({ invoke: (...args) => args, listen: { a: [fn, Injected] } })
    expect(await events.trigger('a', 7)).toEqual([
      [fn, [7]],
      [[expect.any(Injected), 'handle'], [7]],
    ])
  })
})

describe('subscribers', () => {
  class Base {
    onLogout() {
      return 'out'
    }
  }
  class User extends Base {
    eventPrefix = 'User'
    #word = 'in'
    onLogin(name) {
      return `${name} ${this.#word}`
    }
    onBan = () => 'ban'
    online() {}
    get onGetter() {
      throw new Error('read')
    }
  }

  test.each([User, new User()])('have their onXxx methods bound, once', async (subscriber) => {
    const events = new Events({ subscribe: [subscriber] })
    events.subscribe(subscriber)
    const results = ['UserLogin', 'UserLogout', 'UserBan', 'Userline'].map((name) => events.trigger(name, 'ann'))
    expect(await Promise.all(results)).toEqual([['ann in'], ['out'], ['ban'], []])
  })

  test('a static prefix that ends in a dot takes either case', async () => {
    class Dotted extends Base {
      static eventPrefix = 'user.'
    }
    const events = new Events({ subscribe: Dotted })
    expect([await events.trigger('user.Logout'), await events.trigger('user.logout')]).toEqual([['out'], ['out']])
  })

  test('their own subscribe replaces the onXxx methods', () => {
    class Own extends Base {
      subscribe(events) {
        events.listen('own', says(1))
      }
    }
    const events = new Events({ subscribe: [Own] })
    expect([events.hasListener('own'), events.hasListener('Logout')]).toEqual([true, false])
  })

  test('an async make is waited for, and a failed one can be tried again', async () => {
    const events = new Events({ make: vi.fn(async (type) => new type()).mockRejectedValueOnce(new Error('down')) })
    await expect(events.subscribe(User)).rejects.toThrow('down')
    await events.load({ subscribe: [User, Base] })
    expect([events.hasListener('UserLogin'), events.hasListener('Logout')]).toEqual([true, true])
  })
})

describe('fake', () => {
  test('records in place of running listeners, until restored', async () => {
    const events = new Events({ listen: { '*': says('ran') }, bind: { Login: UserLogin } })
    const fake = events.fake()
    fake.assertNothingTriggered()
    expect(await events.trigger('order.paid', { id: 1 })).toEqual([])
    events.emit(new UserLogin())
    await events.until('order.sent', { id: 2 })
    expect(fake.triggered('order.*')).toEqual([{ id: 1 }, { id: 2 }])
    for (const expected of [undefined, 1, { id: 1 }, ({ id }) => id === 1]) fake.assertTriggered('order.paid', expected)
    fake.assertTriggered('Login')
    fake.assertNotTriggered('order.paid', { id: 2 })
    for (const wrong of [
      () => fake.assertTriggered('other'),
      () => fake.assertTriggered('order.paid', 2),
      () => fake.assertTriggered('order.paid', { id: 2 }),
      () => fake.assertNotTriggered(UserLogin),
      () => fake.assertNothingTriggered(),
    ]) {
      expect(wrong).toThrow(coded('E_ASSERTION', 'order.paid { id: 1 }'))
    }
    fake.restore()
    expect(await events.trigger('order.paid')).toEqual(['ran'])
  })

  test('may hold back some events only', async () => {
    const events = new Events({ listen: { '*': says('ran') } })
    events.fake(['mail.*'])
    expect([await events.trigger('mail.sent'), await events.trigger('other')]).toEqual([[], ['ran']])
  })
})

describe.each(['trigger', 'until'])('a failing %s', (method) => {
  const error = new Error('second')
  function setUp() {
    const onError = vi.fn()
    const events = new Events({ onError, listen: { paid: [() => {}, () => Promise.reject(error)] } })
    return { onError, dispatch: () => events[method]('paid') }
  }

  test('goes to onError when nobody waits for it', async () => {
    const { onError, dispatch } = setUp()
    dispatch()
    await expect.poll(() => onError.mock.calls).toEqual([[error, 'paid']])
  })

  test.each([
    ['await', async (outcome) => await outcome],
    ['Promise.all', (outcome) => Promise.all([outcome])],
    ['finally', (outcome) => outcome.finally(() => {})],
  ])('goes only to a caller that uses %s', async (_, use) => {
    const { onError, dispatch } = setUp()
    await expect(use(dispatch())).rejects.toBe(error)
    await tick()
    await tick()
    expect(onError).not.toHaveBeenCalled()
  })
})
