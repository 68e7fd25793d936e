import { Readable } from 'node:stream'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { binary, FORM, JSON_TYPE, MULTIPART, multipart, serveInput } from './fixtures/helpers.js'

const numRuns = Number(process.env.FUZZ_RUNS ?? 300)
const seed = Number(process.env.FUZZ_SEED ?? 7)

const TOKENS = [
  ...'[]{}&=%+;:,"\\/. -*\0\xff\xd6',
  ...['[]', '[0]', '[99999999999999999999]', '%5B', '%00', '%E4', '\r\n', '\n', '\r\n\r\n', '\xef\xbb\xbf', '\xff\xfe'],
  ...['__proto__', '[__proto__]', 'constructor', 'prototype', 'toString', 'length', '_method', '_charset_', '_ajax'],
  ...['\r\n--XyZ\r\n', '\r\n--XyZ--', '; filename="', "; filename*=gbk''", '; charset=', 'utf-16', 'null', '1e999'],
]
const noise = fc.string({ unit: fc.constantFrom(...TOKENS), maxLength: 6 })
const edits = fc.array(fc.record({ at: fc.nat(999), cut: fc.nat(8), insert: noise }), { maxLength: 4 })

function damage(text, changes) {
  return changes.reduce((result, { at, cut, insert }) => {
    const start = at % (result.length + 1)
    return result.slice(0, start) + insert + result.slice(start + cut)
  }, text)
}

const damaged = (text) => edits.map((changes) => damage(text, changes))
const inHeader = (text) => damaged(text).map((value) => value.replace(/[\0\r\n]/g, ''))
const sample = (headers, body) =>
  fc.record({
    type: fc.oneof(fc.constant(headers['content-type']), inHeader(`${headers['content-type']}; charset=gbk`)),
    text: fc.oneof(fc.constant(body), damaged(body)),
  })

const PARTS = [
  ['a[b][]', '1'],
  ['f[]', 'file\r\n--Xy', 'a.txt', 'text/plain'],
  ['g', '', ''],
  ['_charset_', 'gbk'],
]
const COMPRESS = { identity: (bytes) => bytes, gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }

const exchange = fc.record({
  body: fc.oneof(
    sample(JSON_TYPE, '{"a":{"b":[1,"x",null,{"c":true}]},"_method":"PUT","__proto__":{"x":1}}'),
    sample(FORM, 'a[b][]=1&a[b][5]=%E4%B8%AD&c=x+y&_method=put&_charset_=utf-8'),
    sample(MULTIPART, multipart(...PARTS).body.toString()),
  ),
  encoding: fc.oneof(fc.constant('identity'), fc.constantFrom(...Object.keys(COMPRESS))),
  wireEdits: fc.oneof({ arbitrary: fc.constant([]), weight: 5 }, { arbitrary: edits, weight: 1 }),
  chunkSize: fc.option(fc.integer({ min: 1, max: 50 })),
  query: inHeader('a[b]=1&d[]=2').map((query) => query.replace(/[^!-~]/g, '%FF')),
  cookie: inHeader('a=1; b[c]=%20'),
  accept: inHeader('text/html;q=0.5, */*'),
  'x-forwarded-for': inHeader('203.0.113.9:80'),
  'x-forwarded-port': inHeader('443'),
})

function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

async function handler(ctx) {
  const { input } = ctx
  const calls = ['param', 'all', 'cookie', 'file', 'method', 'type', 'isAjax', 'ip', 'port', 'url', 'pathinfo']
  ctx.body = JSON.stringify([
    calls.map((call) => input[call]()),
    input.param('', null, 'trim,strip_tags,intval'),
    input.only(['a/d', 'a.b/a', 'a.b.0/f', 'c/b']),
    input.except(['a.b.0']),
    await Promise.all(input.files().map((file) => file.hash())),
  ])
}

describe.each(hosts)('fuzz on $name', (host) => {
  test('damaged requests are answered or refused, and leave nothing', { timeout: 60_000 + numRuns * 100 }, async () => {
    const limits = { maxBodySize: 600, maxFields: 8, maxDepth: 4, maxFiles: 2, maxUploadSize: 100 }
    const site = await serveInput(host, limits, { handler, proxy: true })
    const prototypeKeys = Reflect.ownKeys(Object.prototype)
    const statuses = new Set()
    const check = fc.asyncProperty(exchange, async ({ body, encoding, wireEdits, chunkSize, query, ...headers }) => {
      const bytes = binary(damage(COMPRESS[encoding](binary(body.text)).toString('latin1'), wireEdits))
      const { status } = await site.request(`/?${query}`, {
        headers: { ...headers, 'content-type': body.type, 'content-encoding': encoding },
        body: chunkSize ? Readable.from(chunksOf(bytes, chunkSize)) : bytes,
        signal: AbortSignal.timeout(20_000),
      })
      expect([200, 400, 413, 415], site.errors.splice(0).join()).toContain(status)
      statuses.add(status)
    })
    await fc.assert(check, { seed, numRuns })
    expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 415]))
    expect(Reflect.ownKeys(Object.prototype)).toEqual(prototypeKeys)
    await site.emptied()
  })
})
