import { once } from 'node:events'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import { text as readText } from 'node:stream/consumers'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import Koa from 'koa'
import { describe, expect, onTestFinished, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { binary, connect, FORM, head, JSON_TYPE, MB, multipart, serveInput } from '../fixtures/helpers.js'
import { request } from '../index.js'

const typed = (type, body, headers = {}) => ({ headers: { 'content-type': type, ...headers }, body })
const utf16 = (text) => Buffer.from(text, 'utf16le')
const JSON_TEXT = '{"a":"中"}'

describe.each(hosts)('bodies on $name', (host) => {
  test.each([
    ['a +json type', typed('application/vnd.api+json', JSON_TEXT)],
    ['an odd spelling of the type', typed('Application/JSON ;Charset="UTF8";', JSON_TEXT)],
    ['JSON with a BOM', typed('application/json', `\ufeff${JSON_TEXT}\r\n`)],
    ['UTF-16 JSON with a BOM', typed('application/json; charset=utf-8', utf16(`\ufeff${JSON_TEXT}`))],
    ['big-endian JSON with a BOM', typed('application/json', utf16(`\ufeff${JSON_TEXT}`).swap16())],
    ['big-endian JSON without one', typed('application/json; charset=utf-16', utf16(JSON_TEXT).swap16())],
    ['GBK JSON', typed('application/json; charset=GBK', binary('{"a":"\xd6\xd0"}'))],
    ['a GBK form', typed(`${FORM['content-type']}; charset=gb2312`, 'a=%D6%D0')],
    ['a GBK form without escapes', typed(`${FORM['content-type']}; charset=cp936`, binary('a=\xd6\xd0'))],
    ['a Big5 form', typed(`${FORM['content-type']}; charset=big5`, 'a=%A4%A4')],
    ['a UTF-16 form', typed(FORM['content-type'], utf16('\ufeffa=中'))],
    ['gzip', typed('application/json', gzipSync(JSON_TEXT), { 'content-encoding': 'GZIP' })],
    ['deflate', typed(FORM['content-type'], deflateSync('a=中'), { 'content-encoding': 'deflate' })],
    ['bare deflate', typed('application/json', deflateRawSync(JSON_TEXT), { 'content-encoding': 'deflate' })],
    ['brotli', typed('application/json', brotliCompressSync(JSON_TEXT), { 'content-encoding': 'br' })],
    ['multipart', multipart(['a', '中'])],
  ])('reads %s', async (_, sent) => {
    const { ask } = await serveInput(host)
    const question = (input, ctx) => [input.post(), ctx.request.body]
    expect(await ask(question, '/', sent)).toStrictEqual([{ a: '中' }, { a: '中' }])
    const byteByByte = Readable.from([...Buffer.from(sent.body)].map((byte) => Buffer.of(byte)))
    expect(await ask((input) => input.post(), '/', { ...sent, body: byteByByte })).toStrictEqual({ a: '中' })
  })

  test('_charset_ names the charset, unless Content-Type does', async () => {
    const { post } = await serveInput(host)
    const body = '%81%5B[k]=%D6%D0&_charset_=GBK'
    expect(await post({ headers: FORM, body })).toEqual({ 乕: { k: '中' }, _charset_: 'GBK' })
    const declared = typed(`${FORM['content-type']}; charset=iso-8859-1`, 'a=%80%E9&_charset_=GBK')
    expect((await post(declared)).a).toBe('€é')
  })

  test('DELETE carries JSON, may be empty, and is refused when malformed', async () => {
    const { ask, request } = await serveInput(host)
    expect(await ask((input) => input.delete('ids'), '/', { method: 'DELETE', json: { ids: [1, 2] } })).toEqual([1, 2])
    expect(await ask((input) => input.param(), '/', { method: 'DELETE', headers: JSON_TYPE })).toEqual({})
    expect((await request('/', { method: 'DELETE', headers: JSON_TYPE, body: '{"ids":[1,' })).status).toBe(400)
  })

  test.each([
    ['no type', () => ({ method: 'POST' })],
    ['blanks', () => ({ headers: JSON_TYPE, body: ' \r\n' })],
    ['no chunks', () => ({ headers: JSON_TYPE, body: Readable.from([]) })],
    ['no chunks of gzip', () => ({ headers: { ...FORM, 'content-encoding': 'gzip' }, body: Readable.from([]) })],
    ['no chunks of multipart', () => ({ ...multipart(), body: Readable.from([]) })],
    ['no parts', () => multipart()],
  ])('a body with %s is an empty object', async (_, sent) => {
    const { ask } = await serveInput(host)
    expect(await ask((input, ctx) => [input.post(), ctx.request.body], '/', sent())).toStrictEqual([{}, {}])
  })

  test.each([
    [
      [1, 2],
      [1, 2],
    ],
    ['text', ['text']],
    [0, [0]],
    [false, [false]],
    [null, {}],
  ])('the JSON body %j is the input %j', async (json, expected) => {
    const { ask } = await serveInput(host)
    const question = (input, ctx) => [ctx.request.body, input.post(), input.param(), input.getContent()]
    expect(await ask(question, '/', { json })).toStrictEqual([json, expected, expected, JSON.stringify(json)])
  })

  test.each([
    [typed('application/json', '{a:1}'), 400, 'E_BODY_MALFORMED', /not valid JSON/],
    [typed('application/json', binary('"\xd6\xd0"')), 400, 'E_BODY_MALFORMED', /not valid UTF-8.*charset/],
    [typed('application/json; charset=klingon', '{}'), 415, 'E_UNSUPPORTED_CHARSET', /klingon/],
    [typed(FORM['content-type'], '_charset_=klingon'), 415, 'E_UNSUPPORTED_CHARSET', /klingon/],
    [typed('application/json', '{}', { 'content-encoding': 'lzma' }), 415, 'E_UNSUPPORTED_ENCODING', /lzma/],
    [typed('application/json', '{"a":1}', { 'content-encoding': 'gzip' }), 400, 'E_BODY_MALFORMED', /decompressed/],
    [
      typed(FORM['content-type'], gzipSync('a=1').subarray(0, -4), { 'content-encoding': 'gzip' }),
      400,
      'E_BODY_MALFORMED',
      /decompressed/,
    ],
  ])('bad body %# is refused with its cause', async (sent, status, code, message) => {
    const { post } = await serveInput(host)
    await expect(post(sent)).rejects.toMatchObject({ code, message: expect.stringMatching(message), reply: { status } })
  })

  test.each(['text/plain', 'application/xml', 'application/x-ndjson', 'multipart/related; boundary=x'])(
    'a body of type %s stays unread',
    async (type) => {
      const { ask } = await serveInput(host)
      const question = async (input, ctx) => [input.post(), ctx.request.body, await readText(ctx.req)]
      expect(await ask(question, '/', typed(type, 'a=1'))).toEqual([{}, undefined, 'a=1'])
    },
  )

  test('so does one on an excepted path', async () => {
    const { ask } = await serveInput(host, { except: '/proxy/*' })
    const question = async (input, ctx) => [await readText(ctx.req), input.param()]
    expect(await ask(question, '/proxy/a?q=1', { json: { a: 1 } })).toEqual(['{"a":1}', { q: '1' }])
  })

  test('the raw body is there as text and as bytes', async () => {
    const { ask } = await serveInput(host)
    const question = async (input, ctx) => [
      input.getContent(),
      input.getInput(),
      ctx.request.rawBody,
      await input.readBody(),
    ]
    const body = '{ "a" : 1 }\n'
    expect(await ask(question, '/', { headers: JSON_TYPE, body })).toEqual([body, body, body, Buffer.from(body)])
    expect(await ask((input) => input.getContent())).toBe('')
    expect(await ask((input) => input.getContent(), '/', multipart(['a', '1']))).toBe('')
  })

  test.each([
    ['a form value', { headers: FORM, body: 'ok=1&city=%D6%D0' }, 'The field "city" is not valid UTF-8'],
    ['a form name', { headers: FORM, body: binary('\xd6\xd0=1') }, 'A field name is not valid UTF-8'],
    ['a GBK form', { headers: FORM, body: '_charset_=gbk&city=%D6' }, 'The field "city" is not valid GB18030'],
    ['a multipart value', multipart(['city', binary('\xd6\xd0')]), 'The field "city" is not valid UTF-8'],
  ])('invalid bytes in %s are refused', async (_, sent, message) => {
    const { post } = await serveInput(host)
    await expect(post(sent)).rejects.toMatchObject({ status: 400, message: expect.stringContaining(message) })
  })

  test('invalid bytes in a URL, cookie or file name stay as escapes', async () => {
    const { ask } = await serveInput(host)
    const { headers, body } = multipart(['f', 'x', binary('\xd6\xd0.txt')], ['sign', '\ufffd'])
    const question = (input) => [input.param(), input.cookie(), input.pathinfo(), input.file('f').name]
    const sent = { headers: { ...headers, cookie: 'c=%FF' }, body }
    expect(await ask(question, '/%41/%FF%2f?q=%D6%D0+x&r=%41', sent)).toEqual([
      { q: '%D6%D0 x', r: 'A', sign: '\ufffd' },
      { c: '%FF' },
      'A/%FF%2f',
      '%D6%D0.txt',
    ])
  })

  test('readBody fetches other types, within the limit', async () => {
    const { ask } = await serveInput(host, { maxBodySize: 20 })
    const xml = typed('text/xml; charset=gbk', binary('<a>\xd6\xd0</a>'))
    await expect(ask((input) => input.getContent(), '/', xml)).rejects.toMatchObject({
      code: 'E_BODY_UNREAD',
      status: 415,
    })
    const question = async (input) => [...(await Promise.all([input.readBody(), input.readBody()])), input.getContent()]
    expect(await ask(question, '/', xml)).toEqual([xml.body, xml.body, '<a>中</a>'])
    const long = typed('text/xml', 'x'.repeat(21))
    await expect(ask(question, '/', long)).rejects.toMatchObject({ reply: { status: 413 } })
  })

  test.each([false, true])('Expect: 100-continue is answered once (own listener: %j)', async (ownListener) => {
    const { url, server } = await serveInput(host)
    if (ownListener) server.on('checkContinue', server.listeners('request')[0])
    const line = await connect(url)
    await line.write(head({ ...JSON_TYPE, expect: '100-continue', 'content-length': 2 }))
    await expect.poll(line.received).toContain('100 Continue')
    await line.write('{}')
    await expect.poll(line.received).toMatch(/^HTTP\/1.1 100 Continue\r\n\r\nHTTP\/1.1 200/)
  })

  test('a body that is too large is not invited', async () => {
    const { url, server } = await serveInput(host)
    server.on('checkContinue', server.listeners('request')[0])
    const line = await connect(url)
    await line.write(head({ ...JSON_TYPE, expect: '100-continue', 'content-length': 5 * MB }))
    await expect.poll(line.received).toMatch(/^HTTP\/1.1 413/)
  })

  test.each([false, true])('half a body never reaches the handler (left early: %j)', async (early) => {
    let arrived = false
    const note = async (ctx, next) => {
      arrived = true
      if (early) await new Promise((resolve) => ctx.req.socket.on('close', resolve))
      await next()
    }
    const { url, errors } = await serveInput(host, {}, { before: [note] })
    const line = await connect(url)
    await line.write(`${head({ ...FORM, 'content-length': 100 })}amount=1`)
    await expect.poll(() => arrived).toBe(true)
    line.socket.destroy()
    await expect.poll(() => errors.map((error) => error.code)).toContain('E_REQUEST_ABORTED')
  })
})

test('HTTP/2 bodies need no length, and a refusal spares the connection', async () => {
  const app = new Koa().use(request({ maxBodySize: 1000 })).use((ctx) => {
    ctx.body = [ctx.input.param(), ctx.input.files().length]
  })
  const server = http2.createServer(app.callback()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const client = http2.connect(`http://127.0.0.1:${server.address().port}`)
  onTestFinished(() => {
    client.destroy()
    server.close()
  })
  const post = ({ headers, body }) => readText(client.request({ ':method': 'POST', ...headers }).end(body))
  expect(await post({ headers: FORM, body: 'a'.repeat(MB) })).toContain('maxBodySize')
  expect(await post({ headers: FORM, body: 'a=1' })).toBe('[{"a":"1"},0]')
  expect(await post(multipart(['f', 'x', 'x.txt']))).toBe('[{},1]')
})
