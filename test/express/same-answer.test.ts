import http from 'node:http'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { setImmediate as turn } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { gunzipSync } from 'node:zlib'
import compression from 'compression'
import fc from 'fast-check'
import Koa from 'koa'
import { fromExpress, toExpress } from 'onionkit/express'
import { describe, expect, test } from 'vitest'
import { expressHosts } from '../support/hosts.js'
import { listen } from '../support/listen.js'

const file = fileURLToPath(import.meta.url)
const op = (name, ...args) => fc.tuple(fc.constant(name), ...args)

const status = fc.constantFrom(200, 200, 200, 201, 204, 205, 302, 304, 404, 418, 500)
const name = fc.constantFrom('X-One', 'x-two', 'Set-Cookie', 'Cache-Control', 'Vary', 'ETag')
const value = fc.stringMatching(/^[a-z0-9]{1,8}$/)
const chunk = fc.oneof(
  fc.string({ unit: 'grapheme', maxLength: 20 }),
  fc.uint8Array({ maxLength: 20 }),
  fc.integer({ min: 1000, max: 200_000 }).map((size) => Buffer.alloc(size, 'onion')),
)

const preparation = fc.oneof(
  op('status', status),
  op('set', name, value),
  op('append', name, value),
  op('remove', name),
  op('cookie', value, value),
  op('type', fc.constantFrom('text', 'html', 'json', 'png')),
  op('message', value),
  op('wait'),
)
const head = fc.oneof(
  op('writeHead', status),
  op('writeHead', status, fc.dictionary(name, value, { maxKeys: 2 })),
  op('writeHead', status, value, fc.dictionary(name, value, { maxKeys: 2 })),
  op('flushHeaders'),
)
const piece = fc.oneof(op('write', chunk), op('write', fc.constant('6869'), fc.constant('hex')), op('wait'))
const rawEnd = fc.oneof(op('end'), op('end', chunk), op('pipe', fc.array(chunk, { maxLength: 4 })))
const wholeAnswer = fc.oneof(
  rawEnd,
  op('send', chunk),
  op('json', fc.jsonValue({ maxDepth: 2 })),
  op('sendStatus', status),
  op('redirect', value),
  op('sendFile'),
  op('next'),
  op('throw', status),
)
const answer = fc.oneof(
  wholeAnswer.map((step) => [step]),
  fc
    .tuple(fc.array(head, { maxLength: 1 }), fc.array(piece, { maxLength: 4 }), rawEnd)
    .map(([first, pieces, last]) => [...first, ...pieces, last]),
)
const exchange = fc.record({
  steps: fc.tuple(fc.array(preparation, { maxLength: 5 }), answer).map((parts) => parts.flat()),
  method: fc.constantFrom('GET', 'GET', 'HEAD', 'POST'),
  headers: fc.constantFrom({}, { 'accept-encoding': 'gzip' }, { 'if-none-match': '*' }, { range: 'bytes=3-40' }),
})

const actions = {
  remove: (res, _next, name) => res.removeHeader(name),
  message: (res, _next, statusMessage) => Object.assign(res, { statusMessage }),
  wait: () => turn(),
  pipe: (res, _next, chunks) => Readable.from(chunks).pipe(res),
  sendFile: (res) => res.sendFile(file),
  next: (_res, next) => next(),
  throw: (_res, next, status) => next(Object.assign(new Error('thrown'), { status, stack: 'thrown' })),
}

/** Plays the steps, and notes what the handler can see of the response after each. */
async function play(steps, res, next, seen) {
  for (const [name, ...args] of steps) {
    const result = actions[name] ? actions[name](res, next, ...args) : res[name](...args)
    if (name === 'wait') await result
    if (name !== 'next' && name !== 'throw') seen.push(res.headersSent)
  }
}

function observe(url, { method, headers }) {
  return new Promise((resolve, reject) => {
    const request = http.request(url, { method, headers, agent: false }, async (response) => {
      const raw = await buffer(response)
      const zipped = response.headers['content-encoding'] === 'gzip' && raw.length > 0
      const { date, ...fields } = response.headers
      const bytes = (zipped ? gunzipSync(raw) : raw).toString('latin1')
      resolve({ status: response.statusCode, message: response.statusMessage, headers: fields, bytes })
    })
    request.on('error', reject).end()
  })
}

/** Serves `listenerFor(handler)`, and gives a function that plays one exchange against it. */
async function player(listenerFor) {
  let current
  const { url } = await listen(listenerFor((_req, res, next) => play(current.steps, res, next, current.seen)))
  return async (exchange) => {
    current = { ...exchange, seen: [] }
    return { ...(await observe(url, exchange)), seen: current.seen }
  }
}

const quick = (_ctx, next) => next()
const slow = (_ctx, next) => next().then(turn).then(turn)
const options = { seed: 20_260_104, numRuns: 300 }

describe.each(expressHosts)('$name', ({ express }) => {
  const appWith = (stack) => (handler) =>
    express()
      .set('env', 'test')
      .use([...stack, handler])
  const zip = () => compression({ threshold: 100 })

  test.each([
    ['one adapter', [], [toExpress(quick)]],
    ['several slow adapters', [], [toExpress(slow, quick), toExpress(), toExpress(slow)]],
    ['an adapter before compression', [zip()], [toExpress(slow), zip()]],
    ['an adapter after compression', [zip()], [zip(), toExpress(slow)]],
    ['adapters around compression', [zip()], [toExpress(slow), zip(), toExpress(slow)]],
  ])('any handler gives the same status, headers and bytes with %s', async (_name, plainStack, adaptedStack) => {
    const [plain, adapted] = [await player(appWith(plainStack)), await player(appWith(adaptedStack))]
    const same = fc.asyncProperty(exchange, async (given) => {
      expect(await adapted(given)).toEqual(await plain(given))
    })
    await fc.assert(same, options)
  })

  test('any handler gives the same status, headers and bytes inside Koa, apart from framing', async () => {
    const plain = await player((handler) => appWith([])(handler).disable('x-powered-by'))
    const inKoa = await player((handler) => new Koa().use(slow).use(fromExpress(handler, { express })).callback())
    // Koa sends the answer, so it picks the framing and strips what a status without a body may not have.
    const essence = ({ headers, ...reply }) => {
      const bodiless = [204, 205, 304].includes(reply.status)
      const framing = { 'content-length': null, 'transfer-encoding': null, ...(bodiless && { 'content-type': null }) }
      return { ...reply, ...(bodiless && { bytes: '' }), headers: { ...headers, ...framing } }
    }
    const same = fc.asyncProperty(exchange, async (given) => {
      fc.pre(!['next', 'throw'].includes(given.steps.at(-1)[0]))
      expect(essence(await inKoa(given))).toEqual(essence(await plain(given)))
    })
    await fc.assert(same, options)
  })
})
