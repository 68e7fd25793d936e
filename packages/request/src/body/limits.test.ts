import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { connect, FORM, head, JSON_TYPE, MB, MULTIPART, multipart, serveInput } from '../fixtures/helpers.js'

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n))
const form = (body) => ({ headers: FORM, body })
const gzipped = ({ headers, body }) => ({ headers: { ...headers, 'content-encoding': 'gzip' }, body: gzipSync(body) })
const chunked = (sent) => ({ ...sent, body: Readable.from([sent.body]) })
const formOfSize = (size) => form('a='.padEnd(size, 'x'))
const upload = (size) => multipart(['f', Buffer.alloc(size), 'f.bin'])
const deepName = (depth) => `a${'[x]'.repeat(depth)}`
const REPLY_413 = /^HTTP\/1.1 413 .*\(max\w+\)/s

describe.each(hosts)('limits on $name', (host) => {
  test.each([
    ['a form', 'maxBodySize', 4 * MB, 413, formOfSize],
    ['JSON', 'maxBodySize', 4 * MB, 413, (size) => ({ json: 'x'.repeat(size - 2) })],
    ['a chunked form', 'maxBodySize', 4 * MB, 413, (size) => chunked(formOfSize(size))],
    ['an inflated form', 'maxBodySize', 4 * MB, 413, (size) => gzipped(formOfSize(size))],
    ['form fields', 'maxFields', 10_000, 413, (count) => form('a[]=1&'.repeat(count))],
    ['multipart fields', 'maxFields', 10_000, 413, (count) => multipart(...times(count, () => ['a[]', '1']))],
    ['JSON keys', 'maxFields', 10_000, 413, (count) => ({ json: [{ ...times(count, () => 1) }] })],
    ['form depth', 'maxDepth', 64, 400, (depth) => form(`${deepName(depth)}=1`)],
    ['file field depth', 'maxDepth', 64, 400, (depth) => multipart([deepName(depth), '1', 'a.txt'])],
    [
      'JSON depth',
      'maxDepth',
      64,
      400,
      (depth) => ({ headers: JSON_TYPE, body: '['.repeat(depth) + ']'.repeat(depth) }),
    ],
    ['files', 'maxFiles', 100, 413, (count) => multipart(...times(count, () => ['f[]', 'x', 'a.txt']))],
  ])('%s may reach the default %s, and not pass it', async (_, option, limit, status, make) => {
    const { post, emptied } = await serveInput(host)
    await post(make(limit))
    const error = await post(make(limit + 1)).catch((refusal) => refusal)
    expect(error.reply.status).toBe(status)
    expect(error.reply.text).toMatch(new RegExp(`${limit} \\w+ \\(${option}\\)`))
    await emptied()
  })

  test('nothing is cut below the limits', async () => {
    const { post } = await serveInput(host)
    const values = times(10_000, String)
    expect(await post(form(values.map((value) => `a[]=${value}`).join('&')))).toEqual({ a: values })
    expect((await post(multipart(['a', 'x'.repeat(3 * MB)]))).a).toHaveLength(3 * MB)
    expect(await post({ json: times(20_000, (id) => ({ id })) })).toHaveLength(20_000)
  })

  test('long JSON is refused for its depth before it is parsed, and brackets in strings do not count', async () => {
    const { post } = await serveInput(host)
    await expect(post({ headers: JSON_TYPE, body: '['.repeat(MB) })).rejects.toMatchObject({ code: 'E_INPUT_TOO_DEEP' })
    const json = ['\\', '"[{'.repeat(MB / 4)]
    expect(await post({ json })).toEqual(json)
  })

  test('the query has the same limits, whether it is read or not', async () => {
    const { ask } = await serveInput(host, { maxFields: 2, maxDepth: 2 })
    expect(await ask((input) => input.get(), '/?a[b][c]=1&d=2')).toEqual({ a: { b: { c: '1' } }, d: '2' })
    await expect(ask(() => {}, '/?a&b&c')).rejects.toMatchObject({ code: 'E_TOO_MANY_FIELDS', reply: { status: 400 } })
    await expect(ask(() => {}, '/?a[][][]')).rejects.toMatchObject({ code: 'E_INPUT_TOO_DEEP', reply: { status: 400 } })
  })

  test('the upload limit covers all files together, after inflating, and not the fields', async () => {
    const { post, tempFiles, emptied } = await serveInput(host, { maxUploadSize: 1000, maxBodySize: 5000 })
    const files = (size) =>
      multipart(['a', 'x'.repeat(3000)], ['f', 'x'.repeat(500), 'f'], ['g', 'x'.repeat(size), 'g'])
    await post(files(500))
    await post(gzipped(files(500)))
    await emptied()
    for (const sent of [files(501), gzipped(upload(MB))]) {
      await expect(post(sent)).rejects.toMatchObject({ code: 'E_UPLOAD_TOO_LARGE', reply: { status: 413 } })
      expect(tempFiles()).toEqual([])
    }
    await expect(post(multipart(['a', 'x'.repeat(5000)]))).rejects.toMatchObject({ code: 'E_BODY_TOO_LARGE' })
  })

  test('maxFiles: 0 refuses files, but not a blank input', async () => {
    const { post } = await serveInput(host, { maxFiles: 0 })
    expect(await post(multipart(['f', '', ''], ['a', '1']))).toEqual({ a: '1' })
    await expect(post(upload(0))).rejects.toMatchObject({ code: 'E_TOO_MANY_FILES' })
  })

  test('compressed data that inflates to nothing is bounded too', async () => {
    const { post } = await serveInput(host, { maxBodySize: 1000 })
    const padding = { ...gzipped(form('')), body: Buffer.concat(times(1000, () => gzipSync(''))) }
    await expect(post(chunked(padding))).rejects.toMatchObject({ code: 'E_BODY_TOO_LARGE' })
  })

  test.each([
    [JSON_TYPE, 4 * MB + 1],
    [MULTIPART, 261 * MB],
  ])('%j with a length of %i is refused before a byte is sent', async (headers, length) => {
    const line = await connect((await serveInput(host)).url)
    await line.write(head({ ...headers, 'content-length': length }))
    await expect.poll(line.received).toMatch(REPLY_413)
  })

  test('5 MB against a 1 MB limit: a whole 413, no partial file, and the next request works', async () => {
    const { url, request, post, tempFiles } = await serveInput(host, { maxUploadSize: MB })
    for (const sent of [upload(5 * MB), chunked(upload(5 * MB))]) {
      expect(await request('/', sent)).toMatchObject({ status: 413, text: expect.stringContaining('maxUploadSize') })
      expect(tempFiles()).toEqual([])
    }
    const fetched = await fetch(url, { method: 'POST', ...upload(5 * MB) })
    expect([fetched.status, await fetched.text()]).toEqual([413, expect.stringContaining('maxUploadSize')])
    expect(await post(multipart(['a', '1']))).toEqual({ a: '1' })
  })

  test.each([
    ['before reading', 20 * MB, {}],
    ['midway', 20 * MB, { maxBodySize: 30 * MB }],
  ])('after a refusal %s, the same connection serves the next request', async (_, size, options) => {
    const line = await connect((await serveInput(host, { maxUploadSize: MB, ...options })).url)
    const { headers, body } = upload(size)
    await line.write(head({ ...headers, 'content-length': body.length }))
    await line.write(body.subarray(0, 2 * MB))
    await expect.poll(line.received).toMatch(REPLY_413)
    expect(await line.write(body.subarray(2 * MB))).toBeFalsy()
    await line.write(head({}, 'GET /'))
    await expect.poll(line.received).toContain('HTTP/1.1 200')
  })

  test('a client that reads only after sending everything still finds the reply', async () => {
    const line = await connect((await serveInput(host)).url)
    line.socket.pause()
    await line.write(head({ ...FORM, connection: 'close', 'content-length': 30 * MB }))
    expect(await line.write(Buffer.alloc(30 * MB))).toBeFalsy()
    line.socket.resume()
    await line.closed
    expect(line.received()).toMatch(REPLY_413)
  })

  test('a client that never stops is answered, then cut off', async () => {
    const line = await connect((await serveInput(host)).url)
    await line.write(head({ ...FORM, 'transfer-encoding': 'chunked' }))
    const chunk = Buffer.from(`100000\r\n${'x'.repeat(MB)}\r\n`)
    let sent = 0
    while (sent < 200 && !(await line.write(chunk)) && !line.socket.destroyed) sent++
    expect(sent).toBeLessThan(200)
    expect(line.received()).toMatch(REPLY_413)
  })
})
