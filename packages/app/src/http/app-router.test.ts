import { text } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { appWith, multipart } from '../fixtures/support.js'

const headers = { 'content-type': 'application/json' }
const own = (ctx) => ({ id: ctx.input.param('id'), body: ctx.request.body, size: ctx.input.file('a')?.size })

describe.each(hosts)('$name', (host) => {
  async function serve(options) {
    const handler = async (ctx) => {
      ctx.body = `${ctx.request.body} ${await text(ctx.req)}`
    }
    return host.serve({ use: [(await appWith(options)).middleware()], handler })
  }

  test("a path that fails a route's pattern leaves the body to the host", async () => {
    const site = await serve({ routes: (route) => route.post(':id', own).pattern({ id: /\d+/ }) })
    expect((await site.request('/hook', { headers, body: '{ raw' })).text).toBe('undefined { raw')
    expect((await site.request('/7', { json: { a: 1 } })).json()).toEqual({ id: '7', body: { a: 1 } })
  })

  test("global middleware has ctx.input for the host's requests too", async () => {
    const showId = (ctx, next) => {
      ctx.set('X-Id', ctx.input.param('id'))
      return next()
    }
    const site = await serve({ middleware: [showId] })
    const reply = await site.request('/hook', { headers, body: '{ "id": "7" }' })
    expect([reply.headers['x-id'], reply.text]).toEqual(['7', 'undefined { "id": "7" }'])
    expect((await site.request('/hook', { headers, body: '{ raw' })).status).toBe(400)
  })

  test('a route that is reached by a rewrite gets its body, under the limits of request()', async () => {
    const rewrite = (ctx, next) => {
      ctx.path = ctx.path.replace('/v1', '')
      return next()
    }
    const routes = (route) => route.use(rewrite).post('books', own)
    const site = await serve({ middleware: [(_ctx, next) => next()], routes })
    expect((await site.request('/v1/books', { json: { id: 7 } })).json()).toEqual({ id: 7, body: { id: 7 } })
    const upload = await multipart({ a: new File([Buffer.alloc(5e6)], 'a') })
    expect((await site.request('/v1/books', upload)).json().size).toBe(5e6)
  })

  test("a second app's route gets the body that the first has copied", async () => {
    const first = await appWith({ routes: (route) => route.get('other', own) })
    const second = await appWith({ routes: (route) => route.post('books', own) })
    const site = await host.serve({ use: [first.middleware(), second.middleware()] })
    expect((await site.request('/books', { json: { id: 7 } })).json()).toEqual({ id: 7, body: { id: 7 } })
  })
})
