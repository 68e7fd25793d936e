import http from 'node:http'
import net from 'node:net'
import { PassThrough, Readable } from 'node:stream'
import { setImmediate as tick } from 'node:timers/promises'
import { bodyParser } from '@koa/bodyparser'
import { Container } from '@onionkit/container'
import { toExpress } from '@onionkit/express'
import express from 'express'
import multer from 'multer'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expressHosts, hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { clearCurrentApp, currentScope, facade, requestScope, setCurrentApp } from './index.js'

const Ctx = facade('ctx')
const Unit = facade('unit')

function latch() {
  let open
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return { open, opened }
}

function setUp() {
  const units = []
  const make = (scope) => {
    const unit = { path: scope.make('ctx').path, [Symbol.dispose]: vi.fn() }
    return units[units.push(unit) - 1]
  }
  const disposals = () => units.map((unit) => unit[Symbol.dispose].mock.calls.length)
  return { container: new Container().bind('unit', make, { lifetime: 'request' }), disposals }
}

describe.each(hosts)('$name', (host) => {
  test('overlapping requests each have their own object, disposed once, also after a throw', async () => {
    const { container, disposals } = setUp()
    const both = latch()
    const same = []
    const handler = async (ctx) => {
      const first = currentScope().make('unit')
      if (disposals().length === 2) both.open()
      await both.opened
      same.push(first === currentScope().make('unit') && Unit.path === ctx.path)
      if (ctx.path === '/throw') throw new Error('handler')
      ctx.body = Unit.path
    }
    const { request } = await host.serve({ use: [requestScope(container), requestScope(container)], handler })
    const replies = await Promise.all([request('/ok'), request('/throw')])
    expect(replies).toMatchObject([{ text: '/ok' }, { status: 500 }])
    expect(same).toEqual([true, true])
    await expect.poll(disposals).toEqual([1, 1])
  })

  test.each([
    ['a body parser', bodyParser()],
    [
      'a parser that calls next from an event',
      (ctx, next) => new Promise((resolve) => ctx.req.on('end', () => resolve(next())).resume()),
    ],
  ])('the scope survives %s', async (_, parser) => {
    const reached = latch()
    const announce = (_ctx, next) => {
      reached.open()
      return next()
    }
    const handler = (ctx) => Object.assign(ctx, { body: Ctx.get('x-id') })
    const { request } = await host.serve({ use: [requestScope(new Container()), announce, parser], handler })
    const body = new PassThrough()
    const reply = request('/', { body, headers: { 'x-id': 'mine', 'content-type': 'application/json' } })
    body.write('{')
    await reached.opened
    body.end('}')
    expect((await reply).text).toBe('mine')
  })

  test('with two apps alive, facades follow the one that opened the scope', async () => {
    const apps = ['one', 'two'].map((name) => new Container().instance('site', { name }))
    for (const app of apps) setCurrentApp(app)
    onTestFinished(() => apps.forEach(clearCurrentApp))
    const handler = async (ctx) => Object.assign(ctx, { body: facade(await tick('site')).name })
    const servers = await Promise.all(apps.map((app) => host.serve({ use: [requestScope(app)], handler })))
    expect(await Promise.all(servers.map(({ request }) => request('/')))).toMatchObject([
      { text: 'one' },
      { text: 'two' },
    ])
  })

  test('the scope lasts as long as a streamed body', async () => {
    const { container, disposals } = setUp()
    async function* chunks() {
      for (let round = 0; round < 3; round++) yield await tick().then(() => Unit.path)
    }
    const handler = (ctx) => {
      ctx.body = Readable.from(chunks())
    }
    const { request } = await host.serve({ use: [requestScope(container)], handler })
    expect((await request('/a')).text).toBe('/a/a/a')
    await expect.poll(disposals).toEqual([1])
  })

  test('middleware that outlasts its client still has the scope', async () => {
    const { container, disposals } = setUp()
    const [reached, seen] = [latch(), latch()]
    const slow = async (ctx) => {
      reached.open()
      await new Promise((resolve) => ctx.res.once('close', resolve))
      await tick()
      seen.open(Unit.path)
    }
    const { url } = await host.serve({ use: [requestScope(container), slow] })
    const client = http.get(`${url}/gone`).on('error', () => {})
    await reached.opened
    client.destroy()
    expect(await seen.opened).toBe('/gone')
    await expect.poll(disposals).toEqual([1])
  })

  test('pipelined requests are all disposed when their client leaves', async () => {
    const { container, disposals } = setUp()
    const finish = latch()
    const slow = async (ctx) => {
      const { path } = Unit
      await finish.opened
      ctx.body = path
    }
    const { url, server } = await host.serve({ use: [requestScope(container), slow] })
    const gone = new Promise((resolve) => server.once('connection', (socket) => socket.once('close', resolve)))
    const client = net.connect(Number(new URL(url).port), '127.0.0.1')
    client.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3))
    await expect.poll(disposals).toEqual([0, 0, 0])
    client.destroy()
    await gone
    finish.open()
    await expect.poll(disposals).toEqual([1, 1, 1])
  })

  test('an error listener that throws does not prevent disposal', async () => {
    const { container, disposals } = setUp()
    const logged = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => logged.mockRestore())
    const handler = (ctx) => Object.assign(ctx, { body: Unit.path })
    const onEnd = () => Promise.reject(new Error('end'))
    const { request, app } = await host.serve({ use: [requestScope(container, { onEnd })], handler })
    app.on('error', () => {
      throw new Error('listener')
    })
    await request('/')
    await expect.poll(disposals).toEqual([1])
    expect(logged.mock.calls[0][0].errors).toMatchObject([{ message: 'end' }, { message: 'listener' }])
  })

  test('onEnd runs in the scope after the response, and failures go to the app', async () => {
    const container = new Container()
    container.bind('unit', () => ({ path: 'x' }), { lifetime: 'request', dispose: () => Promise.reject('stuck') })
    const onEnd = (ctx) => {
      throw new Error(`${Unit.path} ${ctx.res.writableEnded}`)
    }
    const handler = (ctx) => Object.assign(ctx, { body: 'sent' })
    const { request, errors } = await host.serve({ use: [requestScope(container, { onEnd })], handler })
    expect((await request('/')).text).toBe('sent')
    await expect.poll(() => errors).toMatchObject([{ message: 'x true' }, { code: 'E_DISPOSE_FAILED' }])
  })
})

describe.each(expressHosts)('a plain handler of $name, whose client has left', ({ express }) => {
  async function abandoned() {
    const { container, disposals } = setUp()
    const [reached, ended, resume, seen] = [latch(), latch(), latch(), latch()]
    const app = express().use(toExpress(requestScope(container, { onEnd: ended.open })))
    app.get('/gone', async (_req, res) => {
      reached.open(Unit.path)
      await resume.opened
      seen.open(Promise.resolve().then(() => Unit.path))
      await seen.opened.catch(() => {})
      res.send('late')
    })
    const client = http.get(`${(await listen(app)).url}/gone`).on('error', () => {})
    await reached.opened
    client.destroy()
    await ended.opened
    await tick()
    return { disposals, resume, seen }
  }

  test('has the scope until it answers', async () => {
    const { disposals, resume, seen } = await abandoned()
    expect(disposals()).toEqual([0])
    resume.open()
    expect(await seen.opened).toBe('/gone')
    await expect.poll(disposals).toEqual([1])
  })

  test('loses it after 30 seconds if it never answers', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const { disposals } = await abandoned()
    await vi.advanceTimersByTimeAsync(29_000)
    expect(disposals()).toEqual([0])
    await vi.advanceTimersByTimeAsync(1000)
    expect(disposals()).toEqual([1])
  })
})

test("an Express route keeps the scope behind Express's own parsers", async () => {
  const app = express().use(toExpress(requestScope(new Container())), express.json(), multer().none())
  app.post('/', (req, res) => res.send(`${Ctx.get('x-id')} ${req.body.id}`))
  const { url } = await listen(app)
  const ids = Array.from({ length: 10 }, (_, id) => String(id))
  const replies = ids.map(async (id) => {
    const form = new FormData()
    form.set('id', id)
    const json = { body: JSON.stringify({ id }), headers: { 'x-id': id, 'content-type': 'application/json' } }
    const reply = await fetch(url, { method: 'POST', ...(id % 2 ? json : { body: form, headers: { 'x-id': id } }) })
    return reply.text()
  })
  expect(await Promise.all(replies)).toEqual(ids.map((id) => `${id} ${id}`))
})
