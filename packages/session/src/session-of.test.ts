import { flashed, hasSession } from '@onionkit/core/internal'
import { sessionOf } from '@onionkit/session'
import { describe, expect, it } from 'vitest'
import { providers } from './fixtures/providers.js'

const all = (ctx) => sessionOf(ctx).all()
const codeOf = (action) => (ctx) => {
  try {
    action(sessionOf(ctx))
  } catch (error) {
    return error.code
  }
}

describe.each(providers)('sessionOf over $name', (provider) => {
  const visit = async () => (await provider.serve([])).visitor()

  it('reads and writes dotted keys', async () => {
    const ann = await visit()
    await ann.run((ctx) => {
      const session = sessionOf(ctx)
      session.set('user.name', 'Ann')
      session.set({ 'user.nick': null, gone: 1, once: 2 })
      session.push('user.tags', 'a')
      session.push('user.tags', 'b')
    })
    const answers = await ann.get((ctx) => {
      const session = sessionOf(ctx)
      session.delete('gone')
      return [
        [session.get('user.tags.1'), session.get('user.nick', 'x'), session.get('user.age', 18)],
        [session.has('user.nick'), session.has('user.name.length'), session.has('toString')],
        [session.pull('once'), session.pull('once', 'none')],
      ]
    })
    expect(answers).toEqual([
      ['b', null, 18],
      [true, false, false],
      [2, 'none'],
    ])
    expect(await ann.get(all)).toEqual({ user: { name: 'Ann', nick: null, tags: ['a', 'b'] } })
    await ann.run((ctx) => sessionOf(ctx).clear())
    expect(await ann.get(all)).toEqual({})
  })

  it('refuses writes that would be lost or do harm', async () => {
    const ann = await visit()
    for (const [action, code] of [
      [(session) => session.set('user.__proto__.admin', true), 'E_UNSAFE_KEY'],
      [(session) => session.set('~onionkit.secret', 'x'), 'E_SESSION_KEY'],
      [(session) => session.set(provider.reserved, 'x'), 'E_SESSION_KEY'],
      [(session) => session.get(undefined), 'E_SESSION_KEY'],
      [(session) => session.set('n', 1) ?? session.push('n', 2), 'E_SESSION_KEY'],
    ]) {
      expect(await ann.get(codeOf(action))).toBe(code)
    }
  })

  it('keeps a flash value for this request and the next', async () => {
    const ann = await visit()
    const errors = { form: { errors: ['name'] } }
    expect(await ann.get((ctx) => sessionOf(ctx).flash('form.errors', ['name']) ?? flashed(ctx))).toEqual(errors)
    expect(await ann.get((ctx) => [flashed(ctx), all(ctx)])).toEqual([errors, errors])
    expect(await ann.get((ctx) => [flashed(ctx), all(ctx)])).toEqual([{}, {}])
  })

  it('keeps one that is flashed again, reflashed or set', async () => {
    const ann = await visit()
    await ann.run((ctx) => sessionOf(ctx).flash({ again: 1, kept: 1, set: 1, unread: 1 }))
    await ann.run((ctx) => {
      sessionOf(ctx).flash('again', 2)
      sessionOf(ctx).reflash('kept')
      sessionOf(ctx).set('set', 2)
    })
    await ann.run((ctx) => sessionOf(ctx).reflash())
    expect(await ann.get(all)).toEqual({ again: 2, kept: 1, set: 2 })
    expect(await ann.get(all)).toEqual({ set: 2 })
  })

  it('keeps the data through regenerate, and none through destroy', async () => {
    const app = await provider.serve([])
    const ann = app.visitor()
    await ann.run((ctx) => sessionOf(ctx).set('a', 1))
    const first = new Map(ann.cookies)
    await ann.run((ctx) => sessionOf(ctx).flash('b', 2) ?? sessionOf(ctx).regenerate())
    expect(await ann.get((ctx) => [all(ctx), flashed(ctx)])).toEqual([{ a: 1, b: 2 }, { b: 2 }])
    const second = new Map(ann.cookies)
    await ann.run(async (ctx) => {
      const session = sessionOf(ctx)
      await session.destroy()
      session.flash('bye', true)
    })
    expect(await ann.get(all)).toEqual({ bye: true })
    for (const old of provider.stored ? [first, second] : []) expect(await app.visitor(old).get(all)).toEqual({})
  })

  it('marks the response private on a read, and not for asking whether there is a session', async () => {
    const ann = await visit()
    const asked = await ann.run(hasSession)
    expect([asked.json().value, asked.headers['cache-control']]).toEqual([true, undefined])
    expect((await ann.run((ctx) => sessionOf(ctx).has('a'))).headers['cache-control']).toBe('private')
  })
})

it('finds no session and no flash data without a session middleware', () => {
  expect([hasSession({}), flashed({})]).toEqual([false, {}])
})
