import { PassThrough, Readable } from 'node:stream'
import Router from '@koa/router'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ask } from './fixtures/helpers.js'
import { handler, json } from './index.js'

const HTML = 'text/html; charset=utf-8'
const JSON_TYPE = 'application/json; charset=utf-8'
const accept = (value) => ({ headers: value ? { accept: value } : {} })

describe.each(hosts)('$name', (host) => {
  it.each([
    [undefined, HTML],
    ['*/*', HTML],
    ['text/html,application/xhtml+xml,*/*;q=0.8', HTML],
    ['application/json;q=0.5, text/html', HTML],
    ['application/json;q=0', HTML],
    ['application/json', JSON_TYPE],
    ['application/json, text/plain, */*', JSON_TYPE],
    ['application/vnd.api+json', JSON_TYPE],
  ])('sends a string to Accept %s as %s', async (value, type) => {
    const { status, text, headers } = await ask(host, async () => 'hi', accept(value))
    expect([status, text, headers['content-type'], headers.vary]).toEqual([
      200,
      type === HTML ? 'hi' : '"hi"',
      type,
      'Accept',
    ])
  })

  it.each([[{ a: 1 }], [[1, 2]], [[]], [{ send: 1, size: 2 }]])('sends %j as JSON to a browser too', async (value) => {
    const reply = await ask(host, () => value, accept('text/html'))
    expect([reply.json(), reply.headers['content-type'], reply.headers.vary]).toEqual([value, JSON_TYPE, undefined])
  })

  it.each([0, false, '', 12n])('sends the value %s', async (value) => {
    expect(await ask(host, () => value)).toMatchObject({ status: 200, text: String(value) })
  })

  it.each([undefined, null])('answers %s with an empty 200, or 204 for a JSON client', async (value) => {
    expect(await ask(host, () => value)).toMatchObject({ status: 200, text: '' })
    expect(await ask(host, () => value, accept('application/json'))).toMatchObject({ status: 204, text: '' })
  })

  it.each([
    ['a body', (ctx) => void Object.assign(ctx, { body: 'own' }), { status: 200, text: 'own' }],
    ['a body, returned too', (ctx) => (ctx.body = 'own'), { status: 200, text: 'own' }],
    ['a status, returned too', (ctx) => (ctx.status = 202), { status: 202, text: 'Accepted' }],
    ['a chosen 404', (ctx) => void Object.assign(ctx, { status: 404 }), { status: 404 }],
    ['a redirect', (ctx) => ctx.redirect('/a'), { status: 302, headers: { location: '/a' } }],
    ['a sent response', (ctx) => json([1], 201).send(ctx), { status: 201, text: '[1]' }],
    ['a status beside data', (ctx) => Object.assign(ctx, { status: 201 }) && [1], { status: 201, text: '[1]' }],
    [
      'a type beside text',
      (ctx) => Object.assign(ctx, { type: 'csv' }) && 'a,b',
      { text: 'a,b', headers: { 'content-type': 'text/csv; charset=utf-8' } },
    ],
  ])('keeps %s that the function set', async (_name, action, expected) => {
    expect(await ask(host, action, accept('application/json'))).toMatchObject(expected)
  })

  it('leaves a raw answer alone', async () => {
    const reply = await ask(host, (ctx) => {
      ctx.respond = false
      return ctx.res.writeHead(200).end('raw')
    })
    expect([reply.text, reply.errors]).toEqual(['raw', []])
  })

  it.each([
    ['a Buffer', () => Buffer.from('ab')],
    ['a slice of a Uint8Array', () => new Uint8Array([0, 97, 98]).subarray(1)],
    ['a stream', () => Readable.from(['a', 'b'])],
    ['a web stream', () => new Blob(['ab']).stream()],
    ['a Blob', () => new Blob(['ab'])],
    [
      'an async generator',
      async function* () {
        yield* ['a', 'b']
      },
    ],
  ])('passes %s through', async (_name, action) => {
    const { text, headers } = await ask(host, action, accept('application/json'))
    expect([text, headers['content-type']]).toEqual(['ab', 'application/octet-stream'])
  })

  it('sends a fetch Response', async () => {
    const reply = await ask(host, () => Response.json([1], { status: 201, headers: { 'x-a': '1' } }))
    expect(reply).toMatchObject({
      status: 201,
      text: '[1]',
      headers: { 'x-a': '1', 'content-type': 'application/json' },
    })
  })

  it('breaks off when a stream fails midway', async () => {
    const stream = new PassThrough()
    stream.write('a')
    const app = await host.serve({ handler: handler(() => stream) })
    const reply = await fetch(app.url)
    stream.destroy(new Error('disk'))
    await expect(reply.text()).rejects.toThrow()
  })

  it('reports a returned function or error, and lets a throw through', async () => {
    expect((await ask(host, () => json)).errors).toMatchObject([{ code: 'E_HANDLER_RESULT' }])
    const cause = new Error('No')
    expect(await ask(host, () => cause)).toMatchObject({ status: 500, errors: [{ code: 'E_HANDLER_RESULT', cause }] })
    expect((await ask(host, (ctx) => ctx.throw(403))).status).toBe(403)
  })

  it('works as a route of @koa/router, and can pass a request on', async () => {
    const router = new Router()
      .get(
        '/books/:id',
        handler((ctx) => ({ id: ctx.params.id })),
      )
      .get(
        '/skip',
        handler((_ctx, next) => next()),
      )
    const app = await host.serve({ use: [router.routes()] })
    expect((await app.request('/books/7')).json()).toEqual({ id: '7' })
    expect((await app.request('/skip')).status).toBe(404)
  })
})
