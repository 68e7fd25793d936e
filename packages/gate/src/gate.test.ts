import { describe, expect, test, vi } from 'vitest'
import { deny, Gate } from './index.js'

const coded = (code, more = {}) => expect.objectContaining({ code, ...more })
const [ann, bo, admin] = [{ id: 1 }, { id: 2 }, { id: 3, admin: true }]
const owns = (user, post) => user.id === post.author
class Post {
  author = 1
}

describe('abilities', () => {
  const gate = new Gate({ user: () => ann }).define('edit', owns).define('never', () => false)

  test('are decided for the resolved user, or for another', () => {
    const post = new Post()
    expect([gate.allows('edit', post), gate.denies('edit', post)]).toEqual([true, false])
    expect(gate.forUser(bo).allows('edit', post)).toBe(false)
    expect([gate.has('edit'), gate.has('toString')]).toEqual([true, false])
  })

  test('a list needs all for allows and one for any, and an empty one is denied', () => {
    const both = ['never', 'edit']
    expect([gate.allows(both, new Post()), gate.any(both, new Post())]).toEqual([false, true])
    expect([gate.allows([]), gate.any([]), gate.any(['never'])]).toEqual([false, false, false])
  })

  test.each([1, 'yes', {}, [], null, undefined, deny()])('the answer %j does not allow', (answer) => {
    expect(new Gate({ user: () => ann }).define('a', () => answer).allows('a')).toBe(false)
  })

  test('authorize throws a 403, or the denial that the rule gave', () => {
    expect(gate.authorize('edit', new Post())).toBeUndefined()
    expect(() => gate.authorize('never')).toThrow(coded('E_FORBIDDEN', { status: 403, expose: true }))
    const hidden = new Gate().define('see', () => deny('No such post.', { status: 404 })).forUser(ann)
    expect(() => hidden.authorize('see')).toThrow(coded('E_FORBIDDEN', { status: 404, message: 'No such post.' }))
  })

  test.each([undefined, null, false, ''])('a guest (%j) is denied unasked, unless the rule takes guests', (guest) => {
    const rule = vi.fn(() => true)
    const access = new Gate().before(rule).define('closed', rule).forUser(guest)
    expect([access.allows('closed'), rule.mock.calls]).toEqual([false, []])
    const open = new Gate().define('open', (user) => user === undefined, { guests: true })
    expect([open.forUser(guest).allows('open'), open.allows('open')]).toEqual([true, true])
  })

  test('before hooks decide first, or pass', () => {
    const hooked = new Gate().define('edit', owns)
    hooked.before((user) => (user.admin ? true : undefined))
    hooked.before((_, ability, post) => (ability === 'edit' && post.locked ? false : null))
    const locked = { author: 1, locked: true }
    expect([admin, ann].map((user) => hooked.forUser(user).allows('edit', locked))).toEqual([true, false])
    expect([ann, bo].map((user) => hooked.forUser(user).allows('edit', new Post()))).toEqual([true, false])
  })

  test.each(['typo', 'constructor', 'toString', 'to-string', '__proto__', 'valueOf', 'before', 'guests'])(
    '%s is unknown, and denied even to one whom the hooks allow everything',
    (ability) => {
      const policy = { before: () => true, toString: () => true, guests: [] }
      const open = new Gate({ user: () => admin }).before(() => true).policy(Post, policy)
      expect([open.allows(ability), open.allows(ability, new Post())]).toEqual([false, false])
    },
  )

  test.each([
    ['E_INVALID_ABILITY', () => gate.allows(undefined)],
    ['E_INVALID_OPTION', () => gate.define('a', true)],
    ['E_INVALID_OPTION', () => gate.policy('Post', {})],
    ['E_INVALID_OPTION', () => gate.policy(Post, undefined)],
    ['E_INVALID_OPTION', () => new Gate({ user: ann })],
    ['E_INVALID_OPTION', () => deny('Fine', { status: 200 })],
    ['E_NO_REQUEST', () => new Gate({ user: (ctx) => ctx.state.user }).allows('a')],
  ])('bad use gives %s', (code, act) => {
    expect(act).toThrow(coded(code))
  })
})

describe('policies', () => {
  class Draft extends Post {}
  class Notice extends Post {}
  class BasePolicy {
    before(user) {
      return user.admin || undefined
    }
    view() {
      return true
    }
  }
  class PostPolicy extends BasePolicy {
    static guests = ['view']
    #owns = owns
    update(user, post) {
      return this.#owns(user, post)
    }
    viewAny(_, ...args) {
      return args.length === 0
    }
  }
  const gate = new Gate().policy(Post, PostPolicy).policy(Notice, { view: () => false })
  gate.define('update', () => false).define('share', () => true)

  test('answer for instances, subclasses, the class itself and plain rows', () => {
    for (const args of [[new Post()], [new Draft()], [Post, { author: 1 }]]) {
      expect([ann, bo, admin].map((user) => gate.forUser(user).allows('update', ...args))).toEqual([true, false, true])
    }
    expect(gate.forUser(ann).allows(['viewAny', 'view-any', 'view'], Draft)).toBe(true)
  })

  test('the nearest policy wins, and what it lacks falls to the defined abilities', () => {
    const answers = ['view', 'update', 'share'].map((ability) => gate.forUser(ann).allows(ability, new Notice()))
    expect(answers).toEqual([false, false, true])
  })

  test('list the methods that take guests', () => {
    expect([gate.allows('view', new Post()), gate.allows('viewAny', Post)]).toEqual([true, false])
  })

  test('are built by make', () => {
    const made = new Gate({ make: (type) => ({ view: () => type === PostPolicy }) }).policy(Post, PostPolicy)
    expect(made.forUser(ann).allows('view', Post)).toBe(true)
  })
})

describe.each([
  ['rule', (answer) => new Gate({ user: () => ann }).define('a', answer)],
  ['hook', (answer) => new Gate({ user: () => ann }).define('a', () => true).before(answer)],
  ['policy', (answer) => new Gate({ user: () => ann }).policy(Post, { a: answer })],
  ['user', (answer) => new Gate({ user: answer }).define('a', () => true)],
])('an async %s', (_, gateWith) => {
  test.each([true, false])('is awaited by inspect, and gives %s', async (answer) => {
    const gate = gateWith(async () => answer)
    const decision = await gate.inspect('a', Post)
    expect(decision).toMatchObject({ allowed: answer, message: answer ? undefined : 'This action is not allowed.' })
    if (answer) expect(decision.authorize()).toBeUndefined()
    else expect(decision.authorize).toThrow(coded('E_FORBIDDEN', { status: 403 }))
    const lists = [gate.inspect(['typo', 'a'], Post), gate.inspectAny(['typo', 'a'], Post)]
    expect(await Promise.all(lists)).toMatchObject([{ allowed: false }, { allowed: answer }])
  })

  test.each(['inspect', 'inspectAny'])('allows nothing where %s is not awaited', (method) => {
    const forgotten = gateWith(async () => false)[method]('a', Post)
    expect(forgotten.allowed).toBeUndefined()
    expect(() => forgotten.authorize()).toThrow(TypeError)
  })

  test.each(['allows', 'denies', 'any', 'authorize'])('makes %s throw, where a promise would read as yes', (method) => {
    const gate = gateWith(() => Promise.reject(new Error('down')))
    expect(() => gate[method]('a', Post)).toThrow(coded('E_ASYNC_ABILITY'))
  })
})

test('a subject that was not awaited is refused, where its missing fields would allow', async () => {
  const gate = new Gate({ user: () => ann }).define('edit', (_, post) => !post.locked)
  const post = Promise.resolve({ locked: true })
  expect(() => gate.allows('edit', post)).toThrow(coded('E_ASYNC_ABILITY'))
  await expect(gate.inspect('edit', post)).rejects.toEqual(coded('E_ASYNC_ABILITY'))
})
