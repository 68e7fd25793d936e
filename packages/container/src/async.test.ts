import { setImmediate as tick } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
import { Container, inject } from './index.js'

const coded = (code, text = '') => expect.objectContaining({ code, message: expect.stringContaining(text) })
const connect = async () => tick({ ready: true })

class Repo {
  static inject = ['db']
  constructor(public db) {}
}
class Page extends Repo {
  static inject = [Repo]
}

test.each(['make', 'makeAsync'])('ten callers of %s start an async singleton once', async (method) => {
  const start = vi.fn(connect)
  const container = new Container().bind('db', start)
  const all = await Promise.all(Array.from({ length: 10 }, () => container[method]('db')))
  expect(start).toHaveBeenCalledOnce()
  expect([...new Set(all)]).toEqual([{ ready: true }])
  expect(container.make('db')).toBe(all[0])
})

test('a failed start rejects for all, and can be retried', async () => {
  const container = new Container().bind('db', vi.fn(connect).mockRejectedValueOnce(new Error('down')))
  const results = await Promise.allSettled([container.make('db'), container.makeAsync(Page)])
  expect(results.map((result) => result.reason.message)).toEqual(['down', 'down'])
  expect((await container.makeAsync(Page)).db.db).toEqual({ ready: true })
})

test('a class never gets a promise: make says so, and makeAsync waits', async () => {
  const container = new Container().bind('db', connect)
  expect(() => container.make(Page)).toThrow(coded('E_NOT_READY', 'Page -> Repo -> "db"'))
  const [a, b] = await Promise.all([container.makeAsync(Page), container.makeAsync(Page)])
  expect(a).toBe(b)
  expect(container.make(Page).db.db).toEqual({ ready: true })
})

test('a start that nobody waits for fails without an unhandled rejection', async () => {
  const container = new Container().bind('db', () => Promise.reject(new Error('down')))
  expect(() => container.make(Repo)).toThrow(coded('E_NOT_READY'))
  await expect(container.invokeAsync(inject(['db', 'missing'], () => {}))).rejects.toThrow(coded('E_NOT_BOUND'))
  await tick()
  expect(container.exists('db')).toBe(false)
})

test('factories and invoked functions get async dependencies ready', async () => {
  const fresh = () =>
    new Container().bind({
      db: connect,
      plain: (c) => new Repo(c.make('db')),
      waiting: async (c) => new Repo(await c.make('db')),
    })
  expect(() => fresh().make('plain')).toThrow(coded('E_NOT_READY'))
  expect((await fresh().makeAsync('plain')).db).toEqual({ ready: true })
  expect((await fresh().make('waiting')).db).toEqual({ ready: true })
  expect(await fresh().invokeAsync(inject([Repo], (repo) => repo.db))).toEqual({ ready: true })
  expect(await fresh().invokeAsync([Repo, 'hasOwnProperty'], ['db'])).toBe(true)
})

test.each(['request', 'transient'])('overlapping scopes each get their own %s async object', async (lifetime) => {
  const container = new Container().perRequest('user')
  container.bind('db', async () => container.make(await tick('user')), { lifetime }).bind(Repo, { lifetime })
  const repos = ['ann', 'bo'].map((user) => container.createScope().instance('user', user).makeAsync(Repo))
  expect((await Promise.all(repos)).map((repo) => repo.db)).toEqual(['ann', 'bo'])
})

test('an unbound class that is waiting is never shared between requests', async () => {
  const bound = (lifetime) => new Container().bind('db', async (c) => c.make(await tick('user')), { lifetime })
  const both = (container) =>
    Promise.all(['ann', 'bo'].map((user) => container.createScope().instance('user', user).makeAsync(Page)))
  expect((await both(bound('request'))).map((page) => page.db.db)).toEqual(['ann', 'bo'])
  await expect(both(bound('transient'))).rejects.toThrow(coded('E_CAPTIVE_DEPENDENCY'))
})

test.each([[['a']], [['a', 'b']]])('an async cycle started from %j rejects and does not hang', async (keys) => {
  const container = new Container()
  container.bind({ a: async () => container.make(await tick('b')), b: async () => container.make(await tick('a')) })
  const results = await Promise.allSettled(keys.map((key) => container.make(key)))
  for (const { reason } of results) expect(reason).toEqual(coded('E_DEPENDENCY_CYCLE', '"a" -> "b"'))
})

test('a start that was deleted or rebound meanwhile is not kept', async () => {
  const container = new Container().bind({ a: connect, b: connect })
  const starts = [container.make('a'), container.make('b')]
  container.delete('a')
  container.instance('b', 'new')
  await Promise.all(starts)
  expect([container.exists('a'), container.make('b')]).toEqual([false, 'new'])
})
