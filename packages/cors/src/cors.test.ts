import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { cors } from './index.js'

const A = 'https://a.test'
const B = 'https://b.test'
const from = (origin, method = 'GET') => ({ method, headers: { origin } })
const preflight = (origin, headers = {}) => ({
  method: 'OPTIONS',
  headers: { origin, 'access-control-request-method': 'POST', ...headers },
})
const granted = ({ headers }) =>
  Object.fromEntries(
    Object.entries(headers)
      .filter(([name]) => name.startsWith('access-control-'))
      .map(([name, value]) => [name.slice('access-control-'.length), value]),
  )
const withCredentials = (origin) => ({ 'allow-origin': origin, 'allow-credentials': 'true' })

describe.each(hosts)('$name', (host) => {
  const ok = (ctx) => {
    ctx.body = 'app'
  }
  const serve = (options, handler = ok, ...inner) => host.serve({ use: [cors(options), ...inner], handler })

  test('admits everyone by default', async () => {
    const { request } = await serve(undefined)
    for (const reply of [await request('/', from(A)), await request('/')]) {
      expect([granted(reply), reply.headers.vary, reply.text]).toEqual([{ 'allow-origin': '*' }, 'Origin', 'app'])
    }
  })

  test('a listed origin gets itself back, and a look-alike gets nothing', async () => {
    const { request } = await serve({ origin: [A, 'https://*.b.test', /^http:\/\/localhost:\d+$/g], credentials: true })
    for (const origin of [A, 'https://x.b.test', 'http://localhost:1', 'http://localhost:1']) {
      expect(granted(await request('/', from(origin)))).toEqual(withCredentials(origin))
    }
    for (const origin of ['https://evilb.test', 'https://a.test.evil.test', 'http://a.test', 'null', '*', '']) {
      const reply = await request('/', origin ? from(origin) : {})
      expect([granted(reply), reply.headers.vary, reply.text]).toEqual([{}, 'Origin', 'app'])
    }
  })

  test('https://* admits any HTTPS site, without credentials', async () => {
    const { request } = await serve({ origin: 'https://*' })
    expect(granted(await request('/', from(A)))).toEqual({ 'allow-origin': A })
    expect(granted(await request('/', from('http://a.test')))).toEqual({})
  })

  test.each([
    [A, withCredentials(A)],
    [true, withCredentials(A)],
    [[B, `${A}/`], withCredentials(A)],
    [/\/a\.test$/, withCredentials(A)],
    ['*', { 'allow-origin': '*' }],
    [B, {}],
    [false, {}],
    ['', {}],
    [undefined, {}],
  ])('a callback answers %s', async (answer, expected) => {
    for (const origin of [() => answer, async () => answer]) {
      const { request } = await serve({ origin, credentials: true })
      expect(granted(await request('/', from(A)))).toEqual(expected)
    }
  })

  test('a callback is not asked without an Origin, and its echo of a malformed one is a refusal', async () => {
    const asked = []
    const { request } = await serve({ origin: (ctx) => asked.push(ctx.get('Origin')) && ctx.get('Origin') })
    for (const reply of [await request('/'), await request('/', from('not an origin'))]) {
      expect([reply.status, granted(reply)]).toEqual([200, {}])
    }
    expect(asked).toEqual(['not an origin'])
  })

  test('credentials may be decided per request', async () => {
    const { request } = await serve({ origin: [A, B], credentials: async (ctx) => ctx.get('Origin') === A })
    expect(granted(await request('/', from(A)))).toEqual(withCredentials(A))
    expect(granted(await request('/', from(B)))).toEqual({ 'allow-origin': B })
  })

  test('a preflight to /api gets 204 ahead of the guards, and other paths get no CORS', async () => {
    const guard = (ctx) => {
      ctx.cookies.set('sid', '1')
      ctx.status = 401
    }
    const { request } = await serve({ origin: A, credentials: true, paths: '/api/*', except: '/api/own' }, ok, guard)
    const reply = await request('/api/orders', preflight(A, { 'access-control-request-headers': 'x-csrf-token' }))
    expect([reply.status, reply.headers['set-cookie']]).toEqual([204, undefined])
    expect(reply.headers.vary).toBe('Origin, Access-Control-Request-Headers')
    expect(granted(reply)).toEqual({
      ...withCredentials(A),
      'allow-methods': 'GET,HEAD,PUT,POST,DELETE,PATCH',
      'allow-headers': 'x-csrf-token',
    })
    for (const path of ['/', '/apiary', '/api/../admin', '/api/own', '/api/OWN/']) {
      for (const other of [await request(path, from(A)), await request(path, preflight(A))]) {
        expect([other.status, granted(other), other.headers.vary]).toEqual([401, {}, undefined])
      }
    }
  })

  test('a refused preflight is answered too', async () => {
    const reply = await (await serve({ origin: A })).request('/', preflight(B))
    expect([reply.status, reply.text, granted(reply)]).toEqual([204, '', {}])
    expect(reply.headers.vary).toContain('Origin')
  })

  test('a plain OPTIONS reaches the app, and may be read', async () => {
    const { request } = await serve({ origin: A })
    const reply = await request('/', from(A, 'OPTIONS'))
    expect([reply.text, granted(reply)]).toEqual(['app', { 'allow-origin': A }])
    const noOrigin = { method: 'OPTIONS', headers: { 'access-control-request-method': 'PUT' } }
    expect((await request('/', noOrigin)).text).toBe('app')
  })

  test('takes the options of @koa/cors', async () => {
    const { request } = await serve({
      origin: A,
      allowMethods: ['GET', 'POST'],
      allowHeaders: 'X-A, X-B',
      exposeHeaders: ['X-Total', 'Link'],
      maxAge: 0,
      privateNetworkAccess: true,
      secureContext: true,
    })
    const asking = { 'access-control-request-headers': 'x-c', 'access-control-request-private-network': 'true' }
    const reply = await request('/', preflight(A, asking))
    expect(granted(reply)).toEqual({
      'allow-origin': A,
      'allow-methods': 'GET,POST',
      'allow-headers': 'X-A, X-B',
      'allow-private-network': 'true',
      'max-age': '0',
    })
    expect(reply.headers.vary).toBe('Origin, Access-Control-Request-Private-Network')
    expect(granted(await request('/', from(A)))['expose-headers']).toBe('X-Total,Link')
    expect((await request('/')).headers).toMatchObject({
      'cross-origin-opener-policy': 'same-origin',
      'cross-origin-embedder-policy': 'require-corp',
    })
  })

  test('an empty allowHeaders allows none', async () => {
    const { request } = await serve({ allowHeaders: [] })
    const reply = await request('/', preflight(A, { 'access-control-request-headers': 'x-c' }))
    expect(granted(reply)['allow-headers']).toBeUndefined()
  })

  test("Vary is merged with the handler's", async () => {
    const { request } = await serve({ origin: A }, (ctx) => {
      ctx.set('Vary', 'Accept')
      ctx.body = 'app'
    })
    expect((await request('/')).headers.vary).toBe('Origin, Accept')
  })

  describe('errors', () => {
    const failure = (status, more = {}) => Object.assign(new Error('failed'), { status, ...more })
    const throwing = (value) => () => Promise.reject(value)

    test.each([
      ['a 400', 400, (ctx) => ctx.throw(400)],
      ['a 401', 401, (ctx) => ctx.throw(401)],
      ['a bug', 500, (ctx) => ctx.no.such],
      ['an unanswered request', 404, (_ctx, next) => next()],
      ['a refused token', 403, throwing(failure(403))],
      ['an oversized upload', 413, throwing(failure(413, { headers: { Connection: 'close' } }))],
      ['a string', 500, throwing('failed')],
      ['null', 500, throwing(null)],
      ['a frozen object', 500, throwing(Object.freeze({ reason: 'failed' }))],
      ['a frozen Error', 409, throwing(Object.freeze(failure(409)))],
    ])('the headers survive %s', async (_name, status, fail) => {
      const { request } = await host.serve({ use: [cors({ origin: A, credentials: true }), fail] })
      for (const [origin, expected] of [
        [A, withCredentials(A)],
        [B, {}],
      ]) {
        const reply = await request('/', from(origin))
        expect([reply.status, granted(reply), reply.headers.vary]).toEqual([status, expected, 'Origin'])
      }
    })

    test('a shared Error carries nothing from one request to the next, and keeps its own headers', async () => {
      const shared = failure(429, { headers: { VARY: 'Accept', 'Retry-After': '5' } })
      const { request, errors } = await serve({ origin: [A, B] }, ok, throwing(shared))
      for (const origin of [A, B, undefined]) {
        const { headers } = await request('/', origin && from(origin))
        expect(headers['access-control-allow-origin']).toBe(origin)
        expect(headers).toMatchObject({ vary: 'Origin, Accept', 'retry-after': '5' })
      }
      expect(errors[0]).toBe(shared)
      expect(shared.headers).toEqual({ VARY: 'Accept', 'Retry-After': '5' })
    })

    test('the headers survive outer middleware that fails on the way out', async () => {
      const failedSave = (_ctx, next) => next().then(throwing(failure(503)))
      const { request } = await host.serve({ use: [failedSave, cors({ origin: A })], handler: ok })
      const reply = await request('/', from(A))
      expect([reply.status, granted(reply), reply.headers.vary]).toEqual([503, { 'allow-origin': A }, 'Origin'])
    })

    test('a failing callback grants nothing', async () => {
      for (const options of [{ origin: throwing(failure(503)) }, { origin: A, credentials: throwing(failure(503)) }]) {
        const reply = await (await serve(options)).request('/', preflight(A))
        expect([reply.status, granted(reply)]).toEqual([503, {}])
        expect(reply.headers.vary).toContain('Origin')
      }
    })

    test.runIf(host.kind === 'koa')('keepHeadersOnError: false keeps only Vary', async () => {
      const { request } = await serve({ origin: A, keepHeadersOnError: false }, (ctx) => ctx.throw(400))
      const reply = await request('/', from(A))
      expect([granted(reply), reply.headers.vary]).toEqual([{}, 'Origin'])
    })
  })
})

test.each([[undefined], ['*'], [[A, '*']], ['https://*'], ['http://*/'], ['https://*.com'], [/.*/], [[A, /^https:/]]])(
  'credentials with the origin %s are refused',
  (origin) => {
    for (const credentials of [true, () => false]) {
      expect(() => cors({ origin, credentials })).toThrow(/"credentials" cannot go with/)
    }
  },
)

test.each([
  [{ origin: 'a.test' }, 'origin'],
  [{ origin: '' }, 'origin'],
  [{ origin: null }, 'origin'],
  [{ origin: true }, 'origin'],
  [{ origin: ['*', `${A}/app`] }, 'origin'],
  [{ origins: [A] }, 'origins'],
  [{ origin: A, credentials: 'false' }, 'credentials'],
  [{ paths: 'api' }, 'paths'],
  [{ maxAge: '1h' }, 'maxAge'],
  [{ allowHeaders: ['X-A\r\nX-B'] }, 'allowHeaders'],
  [{ secureContext: 'yes' }, 'secureContext'],
  [A, 'options'],
])('%j is refused', (options, name) => {
  expect(() => cors(options)).toThrow(
    expect.objectContaining({ code: 'E_INVALID_OPTION', message: expect.stringContaining(`"${name}"`) }),
  )
})
