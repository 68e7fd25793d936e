import { EventEmitter } from 'node:events'
import { describe, expect, test, vi } from 'vitest'
import { asValue, Container, inject, token } from './index.js'

class Clock {}
class Mailer {
  static inject = [Clock]
  constructor(public clock) {}
}
class Greeter {
  static inject = [Clock]
  constructor(
    public clock,
    public name,
  ) {}
}
const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })

describe('binding', () => {
  test('a name and its class give one shared object, in either order', () => {
    const container = new Container().bind('mailer', Mailer)
    expect(container.make('mailer')).toBe(container.make(Mailer))
    expect(container.make(Mailer).clock).toBe(container.make(Clock))
    const clock = container.make(Clock)
    expect(container.bind('clock', Clock).make('clock')).toBe(clock)
  })

  test('rebinding takes effect at once, and never redirects the old class', () => {
    class Other {}
    const container = new Container().bind('mailer', Mailer)
    const first = container.make('mailer')
    expect(container.bind('mailer', Other).make('mailer')).toBeInstanceOf(Other)
    expect(container.instance('mailer', 'x').make(Other)).toBeInstanceOf(Other)
    expect(container.make(Mailer)).toBe(first)
    container.bind('n', () => 1).make('n')
    expect(container.bind('n', () => 2).make('n')).toBe(2)
  })

  test('tokens, base classes and aliases lead to their implementation', () => {
    class Base {}
    const Time = token('Time')
    const container = new Container().bind('a', 'b').bind('b', Time).bind(Time, Base).bind(Base, Clock)
    expect(container.make('a')).toBe(container.make(Clock))
    expect(container.keyOf('a')).toBe(Clock)
    expect(() => container.make(token('Time'))).toThrow(coded('E_NOT_BOUND', 'Time'))
  })

  test('a map may be an object, a Map or a list', () => {
    const Port = token('Port')
    const container = new Container()
      .bind({ mailer: Mailer, post: 'mailer', name: asValue('shop') })
      .bind(new Map([[Port, 80]]))
      .bind([['id', () => ({}), { lifetime: 'transient' }]])
    expect([container.make('post'), container.make('name'), container.make(Port)]).toEqual([
      expect.any(Mailer),
      'shop',
      80,
    ])
    expect(container.make('id')).not.toBe(container.make('id'))
  })

  test.each([0, false, null, undefined, '', 'text', Clock, () => 1])('instance keeps %s as it is', (value) => {
    expect(new Container().instance('key', value).make('key')).toBe(value)
  })

  test('a shared factory runs once, even when it gives undefined', () => {
    const factory = vi.fn()
    const container = new Container().bind('nothing', factory)
    container.make('nothing')
    container.make('nothing')
    expect(factory.mock.calls).toEqual([[container]])
  })

  test('factory and alias settle what bind would have to guess', () => {
    function legacy() {
      return 'made'
    }
    legacy.prototype.method = () => {}
    const container = new Container().factory('legacy', legacy).alias('old', 'legacy')
    expect(container.make('old')).toBe('made')
  })

  test('a factory may have an inject list', () => {
    const container = new Container().bind(
      'pair',
      inject([Clock], (clock, extra = 0) => [clock, extra]),
    )
    expect(container.make('pair', [1])).toEqual([container.make(Clock), 1])
  })

  test('options given with a name hold for the class too, unless it is already bound', () => {
    const container = new Container().bind('clock', Clock, { lifetime: 'transient' })
    expect(container.make(Clock)).not.toBe(container.make(Clock))
    container.bind('mailer', Mailer).bind('fresh', Mailer, { lifetime: 'transient' })
    expect(container.make('fresh')).not.toBe(container.make('fresh'))
    expect(container.make('mailer')).toBe(container.make(Mailer))
  })

  test('a class may be bound alone, or declare its lifetime', () => {
    class Id {
      static lifetime = 'transient'
      value = {}
    }
    const container = new Container().bind(Clock, { lifetime: 'transient' })
    expect(container.make(Clock)).not.toBe(container.make(Clock))
    expect(container.make(Id)).not.toBe(container.make(Id))
  })

  test('the container can be injected, by its own class too', () => {
    class App extends Container {}
    const app = new App()
    expect(app.make(Container)).toBe(app)
    expect(app.make(App)).toBe(app)
  })

  test.each([
    ['E_INVALID_KEY', (c) => c.make(undefined)],
    ['E_INVALID_KEY', (c) => c.bind('', Clock)],
    ['E_INVALID_BINDING', (c) => c.bind('a', undefined)],
    ['E_INVALID_BINDING', (c) => c.bind('a', {}, { lifetime: 'request' })],
    ['E_INVALID_BINDING', (c) => c.bind('a', 'b', { lifetime: 'request' })],
    ['E_INVALID_OPTION', (c) => c.bind('a', Clock, { lifetime: 'scoped' })],
    ['E_INVALID_OPTION', (c) => c.bind('a', Clock, { scope: 'request' })],
    ['E_INVALID_ARGUMENTS', (c) => c.make(Greeter, { name: 'Ann' })],
    ['E_DEPENDENCY_CYCLE', (c) => c.bind('a', 'b').bind('b', 'a')],
    ['E_NOT_CALLABLE', (c) => c.invoke([Clock, 'tick'])],
    ['E_NOT_BOUND', (c) => c.make('constructor')],
  ])('bad input gives %s', (code, act) => {
    expect(() => act(new Container())).toThrow(coded(code))
  })
})

describe('make', () => {
  test('a call with arguments, or for a new instance, is never kept', () => {
    const container = new Container().bind('hello', (_, name = 'you') => `hello ${name}`)
    const greetings = [['a'], ['b'], [], ['c']].map((args) => container.make('hello', args))
    expect(greetings).toEqual(['hello a', 'hello b', 'hello you', 'hello c'])
    expect(container.make(Greeter, ['Ann'])).toMatchObject({ clock: expect.any(Clock), name: 'Ann' })
    expect(container.exists(Greeter)).toBe(false)
    const shared = container.make(Mailer)
    expect(container.make(Mailer, [], true)).not.toBe(shared)
    expect(container.make(Mailer)).toBe(shared)
  })

  test('has means registered, exists means built, and delete drops the object', () => {
    const container = new Container().bind('mailer', Mailer).instance('port', 80)
    expect([container.has('mailer'), container.bound('mailer'), container.exists('mailer')]).toEqual([
      true,
      true,
      false,
    ])
    const first = container.get('mailer')
    expect([container.exists(Mailer), container.exists(Clock), container.has(Clock)]).toEqual([true, true, false])
    expect(() => container.get(Clock)).toThrow(coded('E_NOT_BOUND', 'Clock'))
    expect([container.delete('mailer'), container.delete('mailer')]).toEqual([true, false])
    expect(container.make('mailer')).not.toBe(first)
    container.delete('port')
    expect(container.has('port')).toBe(false)
  })

  test('an undeclared dependency names the class, also through an inherited constructor', () => {
    class Report {
      constructor(public clock) {}
    }
    class Yearly extends Report {}
    class Bus extends EventEmitter {}
    class Fixed extends Report {
      constructor() {
        super(1)
      }
    }
    const container = new Container()
    for (const type of [Report, Yearly, Greeter]) {
      expect(() => container.make(type)).toThrow(coded('E_UNDECLARED_DEPENDENCY', type.name))
    }
    expect(container.make(Bus)).toBeInstanceOf(Bus)
    expect(container.make(Fixed).clock).toBe(1)
  })

  test('a hole in an inject list is named', () => {
    class Early extends Mailer {
      static inject = [undefined]
    }
    expect(() => new Container().make(Early)).toThrow(coded('E_INVALID_INJECT', 'Entry 1 in the inject list of Early'))
  })

  test('missing bindings and cycles show the path, through factories too', () => {
    class Shop extends Mailer {
      static inject = ['pay']
    }
    const container = new Container().bind('shop', Shop).bind('pay', () => container.make('key'))
    expect(() => container.make('shop')).toThrow(coded('E_NOT_BOUND', '"shop" (Shop) -> "pay" -> "key"'))
    container.bind('key', 'secret')
    expect(() => container.make('key')).toThrow(coded('E_NOT_BOUND', 'instance()'))
    container.bind('key', Shop)
    expect(() => container.make(Shop)).toThrow(coded('E_DEPENDENCY_CYCLE', 'Shop -> "pay" -> "key" (Shop)'))
    expect(container.instance('key', 1).make(Shop).clock).toBe(1)
  })

  test('a factory may recurse with arguments, but not for ever', () => {
    const container = new Container().bind('sum', (c, n) => (n === 0 ? 0 : n + c.make('sum', [n - 1])))
    expect(container.make('sum', [4])).toBe(10)
    expect(() => container.make('sum', [-1])).toThrow(coded('E_DEPENDENCY_CYCLE'))
  })
})

describe('invoke', () => {
  class Base {
    static injectMethods = { show: [Clock] }
    #secret = 7
    show(clock, id) {
      return [clock, id, this.#secret]
    }
  }
  class Page extends Base {
    static injectMethods = { list: [Mailer] }
    static list(mailer) {
      return mailer
    }
    field = inject([Clock], (clock) => clock)
  }

  test('injects into functions, and into methods of objects, keys and classes', () => {
    const container = new Container().bind('page', Page)
    const clock = container.make(Clock)
    const pair = inject([Clock], (first, second) => [first, second])
    expect(container.invoke(pair, [2])).toEqual([clock, 2])
    for (const target of [new Page(), Page, 'page'])
      expect(container.invoke([target, 'show'], [1])).toEqual([clock, 1, 7])
    expect(container.invoke([Page, 'list'])).toBe(container.make(Mailer))
    expect(container.invoke([Page, 'field'])).toBe(clock)
  })

  test('names a method that would be left short', () => {
    expect(() => new Container().invoke([Page, 'show'])).toThrow(coded('E_UNDECLARED_DEPENDENCY', 'Page.show'))
    expect(() => new Container().invoke((clock) => clock)).toThrow(coded('E_UNDECLARED_DEPENDENCY'))
  })

  test('contextual bindings reach methods', () => {
    const container = new Container()
    container.when(Page).needs(Clock).give(asValue('own'))
    expect(container.invoke([Page, 'show'], [1])[0]).toBe('own')
  })
})

test('a contextual binding holds for its consumers alone, and may wrap the usual one', () => {
  class Frozen {}
  class Digest extends Mailer {}
  const container = new Container().bind('mailer', Mailer).bind('log', (c) => c.make(Clock))
  container.make(Clock)
  container.when(['mailer', 'log']).needs(Clock).give(Frozen)
  container
    .when(Greeter)
    .needs(Clock)
    .give((c) => [c.make(Clock)])
  expect(container.make(Mailer).clock).toBeInstanceOf(Frozen)
  expect(container.make('log')).toBeInstanceOf(Frozen)
  expect(container.make(Digest).clock).toBeInstanceOf(Clock)
  expect(container.make(Greeter, ['Ann']).clock).toEqual([expect.any(Clock)])
})

test('resolving hooks see each new object once: by name, by parent class, or all', () => {
  class Digest extends Mailer {}
  const seen = []
  const container = new Container().bind({ digest: Digest, n: () => 5 })
  container.resolving('digest', () => seen.push('name')).resolving(Mailer, () => seen.push('parent'))
  container.resolving((value) => seen.push(value.constructor.name))
  for (const key of [Digest, 'digest', 'n']) container.make(key)
  expect(seen).toEqual(['Clock', 'name', 'parent', 'Digest', 'Number'])
  container.resolving(Greeter, () => Promise.reject(new Error('late')))
  expect(() => container.make(Greeter, ['Ann'])).toThrow(coded('E_ASYNC_HOOK'))
})

describe('defer', () => {
  test('loads once, when any of its keys is first needed', () => {
    const container = new Container().bind('time', () => 'built in')
    const load = vi.fn(() => container.instance(Clock, 'deferred').bind('time', Clock))
    container.defer([Clock, 'time', 'forgotten'], load)
    expect([container.has('time'), container.exists('time'), load.mock.calls.length]).toEqual([true, false, 0])
    expect([container.make(Mailer).clock, container.make('time')]).toEqual(['deferred', 'deferred'])
    expect(() => container.make('forgotten')).toThrow(coded('E_NOT_BOUND'))
    expect(load).toHaveBeenCalledOnce()
  })

  test('a load that throws is tried again', () => {
    const container = new Container()
    const load = vi.fn(() => container.instance('a', 1))
    load.mockImplementationOnce(() => JSON.parse('{'))
    container.defer('a', load)
    expect(() => container.make('a')).toThrow(SyntaxError)
    expect(container.make('a')).toBe(1)
  })
})
