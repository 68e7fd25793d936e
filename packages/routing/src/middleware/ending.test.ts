import { PassThrough } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { Container } from '@onionkit/container'
import { facade, requestScope } from '@onionkit/facade'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { gate, guard } from '../fixtures/support.js'
import { Router } from '../index.js'

const ender = (log, name) =>
  class {
    #handled = 0
    handle(_ctx, next) {
      this.#handled++
      return next()
    }
    end(ctx) {
      log.push(`${name} ${this.#handled} ${ctx.status} ${ctx.res.writableFinished ? 'sent' : 'cut'}`)
    }
  }

describe.each(hosts)('$name', (host) => {
  const serve = (router, ...before) => host.serve({ use: [...before, router.routes()] })

  test('end runs once after sending, on the instance that handled, for those reached', async () => {
    const log = []
    const [Twice, Inner, Unreached] = ['twice', 'inner', 'unreached'].map((name) => ender(log, name))
    const router = new Router().use(Twice)
    router
      .get('/', () => 'ok')
      .middleware(Twice, 'again')
      .middleware([Twice, new Inner(), guard, Unreached])
    const { request } = await serve(router)
    await request('/')
    await expect.poll(() => log).toEqual(['twice 2 401 sent', 'inner 1 401 sent'])
    await request('/unmatched')
    await expect.poll(() => log.slice(2)).toEqual(['twice 1 404 sent'])
  })

  test('the client does not wait for end, and end waits for a streamed body', async () => {
    const log = []
    const [body, started, slow] = [new PassThrough(), gate(), gate()]
    const router = new Router().use([ender(log, 'a'), { handle: (_ctx, next) => next(), end: () => slow.opened }])
    router.get('/', () => body)
    const { request } = await serve(router, (_ctx, next) => next().then(started.open))
    const reply = request('/')
    await started.opened
    body.write('one ')
    await turn()
    expect(log).toEqual([])
    body.end('two')
    expect((await reply).text).toBe('one two')
    await expect.poll(() => log).toEqual(['a 1 200 sent'])
  })

  test('after an abort, end waits for the target', async () => {
    const log = []
    const [entered, closed, finish] = [gate(), gate(), gate()]
    const router = new Router().use({ handle: (_ctx, next) => next(), end: () => log.push('end') })
    router.get('/', async (ctx) => {
      ctx.res.once('close', closed.open)
      entered.open()
      await finish.opened
      log.push('target')
    })
    const { request } = await serve(router)
    const client = new AbortController()
    const reply = request('/', { signal: client.signal }).catch(() => {})
    await entered.opened
    client.abort()
    await Promise.all([reply, closed.opened])
    await turn()
    finish.open()
    await expect.poll(() => log).toEqual(['target', 'end'])
  })

  test('end runs for middleware that is reached after the client has gone', async () => {
    const log = []
    const client = new AbortController()
    const router = new Router().use(async (ctx, next) => {
      await new Promise((resolve) => {
        ctx.res.once('close', resolve)
        client.abort()
      })
      await next()
    })
    router.get('/', () => 'ok').middleware(ender(log, 'late'))
    await (await serve(router)).request('/', { signal: client.signal }).catch(() => {})
    await expect.poll(() => log).toEqual([expect.stringMatching(/^late 1/)])
  })

  test('a failing end is reported, and the others still run', async () => {
    const log = []
    const failing = { handle: (_ctx, next) => next(), end: () => Promise.reject('no disk') }
    const router = new Router().use([failing, ender(log, 'next')])
    router.get('/', () => 'ok')
    const { request, errors } = await serve(router)
    expect((await request('/')).text).toBe('ok')
    await expect.poll(() => log).toEqual(['next 1 200 sent'])
    expect(errors).toMatchObject([{ message: 'no disk' }])
  })

  test('a router that is mounted twice runs its global layer and end once', async () => {
    const log = []
    const router = new Router().use(ender(log, 'a'))
    await (await serve(router, router.routes())).request('/')
    await expect.poll(() => log).toEqual(['a 1 404 sent'])
  })

  test.each(['the router', 'requestScope'])(
    'a scope that %s opened lasts through a slow end, also after a throw',
    async (opener) => {
      const log = []
      class Unit {
        static lifetime = 'request'
        notes = [];
        [Symbol.dispose]() {
          log.push(`disposed after ${this.notes}`)
        }
      }
      class Audit {
        static inject = [Unit]
        constructor(unit) {
          unit.notes.push('built')
        }
        handle(_ctx, next) {
          return next()
        }
        async end(ctx) {
          for (let turns = 0; turns < 5; turns++) await turn()
          facade(Unit).notes.push(`end ${ctx.status}`)
        }
      }
      const container = new Container()
      const router = new Router({ container }).use(Audit)
      router.get('/', () => Promise.reject(new Error('boom')))
      const { request, errors } = await serve(router, ...(opener === 'requestScope' ? [requestScope(container)] : []))
      await request('/')
      await expect.poll(() => log).toEqual(['disposed after built,end 500'])
      expect(errors).toMatchObject([{ message: 'boom' }])
    },
  )
})
