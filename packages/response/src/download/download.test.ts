import { createReadStream, symlinkSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough, Readable } from 'node:stream'
import { pathToFileURL } from 'node:url'
import { parse } from 'content-disposition-2'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { ask, folderWith, serve } from '../fixtures/helpers.js'
import { download } from '../index.js'

const BYTES = Buffer.from(Array.from({ length: 1000 }, (_, index) => index % 251))
const fileWith = (content = BYTES, name = 'report.pdf') => join(folderWith({ [name]: content }), name)

describe.each(hosts)('$name', (host) => {
  it('sends a file under its own name and type, privately, with cookies', async () => {
    const path = fileWith()
    utimesSync(path, 86_400, 86_400)
    const reply = await ask(host, () => download(path).cookie('a', 1))
    expect(reply.bytes).toEqual(BYTES)
    expect(reply.headers).toMatchObject({
      'content-type': 'application/pdf',
      'content-length': '1000',
      'content-disposition': 'attachment; filename=report.pdf',
      'cache-control': 'private, no-cache',
      'last-modified': 'Fri, 02 Jan 1970 00:00:00 GMT',
      'accept-ranges': 'bytes',
      'x-content-type-options': 'nosniff',
      'set-cookie': [expect.stringContaining('a=1')],
    })
  })

  it('leaves ranges to outer middleware that has said Accept-Ranges', async () => {
    function offersRanges(ctx, next) {
      ctx.set('Accept-Ranges', 'bytes')
      return next()
    }
    const { request } = await serve(host, () => download(fileWith()), [offersRanges])
    const { status, bytes } = await request('/', { headers: { range: 'bytes=2-4' } })
    expect([status, bytes]).toEqual([200, BYTES])
  })

  it.each([
    ['发票 2024 "final".pdf', '发票 2024 "final".pdf', '__ 2024 _final_.pdf'],
    ['résumé', 'résumé.pdf', 'resume.pdf'],
    ['50%25.txt', '50%25.txt', '50_25.txt'],
    ['../a\\b\r\n\ud800\u202e.txt', '.._a_b____.txt', '.._a_b____.txt'],
  ])('offers the name %j as %j', async (name, saved, fallback) => {
    const { status, headers } = await ask(host, () => download(pathToFileURL(fileWith()), name))
    expect(status).toBe(200)
    expect(parse(headers['content-disposition']).parameters.filename).toBe(saved)
    expect(parse(headers['content-disposition'], { extended: false }).parameters.filename).toBe(fallback)
  })

  it.each([
    [(path) => download(path).name('LICENSE', false), 'attachment; filename=LICENSE', 'application/pdf'],
    [(path) => download(path, 'a.csv'), 'attachment; filename=a.csv', 'text/csv; charset=utf-8'],
    [(path) => download(path, 'a.html').force(false), 'inline; filename=a.html', 'application/pdf'],
    [(path) => download(path).mimeType('image/png'), 'attachment; filename=report.pdf', 'image/png'],
    [(path) => download(createReadStream(path)), 'attachment; filename=report.pdf', 'application/pdf'],
    [() => download(BYTES), 'attachment', 'application/octet-stream'],
    [() => download(new Blob([BYTES]), 'a.png'), 'attachment; filename=a.png', 'image/png'],
    [() => download(new File([BYTES], 'b.png')), 'attachment; filename=b.png', 'image/png'],
    [() => download(new File([BYTES], 'b.html'), 'a.png').force(false), 'inline; filename=a.png', 'image/png'],
    [() => download(Readable.from([BYTES]), 'html'), 'attachment; filename=html', 'application/octet-stream'],
  ])('names and types case %#', async (build, disposition, type) => {
    const { bytes, headers } = await ask(host, () => build(fileWith()))
    expect([headers['content-disposition'], headers['content-type'], bytes]).toEqual([disposition, type, BYTES])
  })

  it("takes ThinkPHP's isContent and expire", async () => {
    const reply = await ask(host, () => download('中,文', 'a.csv', true, 180))
    expect([reply.text, reply.headers['cache-control']]).toEqual(['中,文', 'private, max-age=180'])
    const gbk = await ask(host, () => download('中', 'a.csv').isContent().contentType('csv', 'gbk'))
    expect(gbk.bytes.toString('hex')).toBe('d6d0')
  })

  it('is shared only when asked', async () => {
    const control = async (action) => (await ask(host, action)).headers['cache-control']
    const after = (value) => (ctx) => ctx.set('Cache-Control', value) ?? download(BYTES)
    expect(await control(() => download(BYTES).allowCache(true).expire(60))).toBe('max-age=60')
    expect(await control(() => download(BYTES).cacheControl('public, max-age=60'))).toBe('public, max-age=60')
    expect(await control(after('public, max-age=60'))).toBe('private, no-cache')
    expect(await control(after('no-store'))).toBe('private, no-store')
  })

  describe.each([
    ['a file', (content) => fileWith(content)],
    ['a Buffer', (content) => content],
  ])('of %s', (_name, source) => {
    it.each([
      ['bytes=0-1', 0, 1],
      ['bytes=-100', 900, 999],
      ['bytes=990-5000', 990, 999],
      ['BYTES=999-', 999, 999],
      ['bytes=-5000', 0, 999],
      ['bytes=0-4, 5-9', 0, 9],
      ['bytes=2000-,0-0', 0, 0],
    ])('answers %s with a part', async (range, start, end) => {
      const { status, headers, bytes } = await ask(host, () => download(source(BYTES)), { headers: { range } })
      expect([status, headers['content-range']]).toEqual([206, `bytes ${start}-${end}/1000`])
      expect([bytes, Number(headers['content-length'])]).toEqual([BYTES.subarray(start, end + 1), end - start + 1])
    })

    it.each(['bytes=0-1,5-6', 'bytes=a-b', 'bytes=', 'bytes=-', 'lines=0-1', '0-1'])(
      'answers %s with all',
      async (range) => {
        expect(await ask(host, () => download(source(BYTES)), { headers: { range } })).toMatchObject({
          status: 200,
          bytes: BYTES,
        })
      },
    )

    it.each(['bytes=2000-', 'bytes=1000-1001', 'bytes=-0'])('answers %s with 416', async (range) => {
      const { status, text, headers } = await ask(host, () => download(source(BYTES)).cookie('a', 1), {
        headers: { range },
      })
      expect([status, text, headers['content-range'], headers['content-disposition']]).toEqual([
        416,
        '',
        'bytes */1000',
        undefined,
      ])
      expect(headers['set-cookie']).toHaveLength(1)
    })

    it.each([
      [undefined, 200],
      ['bytes=-1', 200],
      ['bytes=0-', 416],
    ])('answers %s of nothing with %i', async (range, status) => {
      const reply = await ask(host, () => download(source(Buffer.alloc(0))), { headers: range && { range } })
      expect([reply.status, reply.headers['content-length']]).toEqual([status, '0'])
    })

    it('answers HEAD with the headers of GET', async () => {
      const shared = download(source(BYTES))
      const app = await serve(host, () => shared)
      const [get, head] = [
        await app.request('/'),
        await app.request('/', { method: 'HEAD', headers: { range: 'bytes=0-1' } }),
      ]
      expect([head.status, { ...head.headers, date: 0 }]).toEqual([200, { ...get.headers, date: 0 }])
    })
  })

  it('resumes and revalidates only while the file is the same', async () => {
    const path = fileWith()
    utimesSync(path, 1000, 1000)
    const app = await serve(host, () => download(path))
    const { etag, 'last-modified': date } = (await app.request('/')).headers
    const range = 'bytes=0-1'
    const cases = [
      { range, 'if-range': etag },
      { range, 'if-range': date },
      { range, 'if-range': `W/${etag}` },
      { range, 'if-none-match': etag },
      { 'if-modified-since': date },
      { 'if-match': etag },
      { 'if-unmodified-since': date },
    ]
    const statuses = () => Promise.all(cases.map(async (headers) => (await app.request('/', { headers })).status))
    expect(await statuses()).toEqual([206, 206, 200, 304, 304, 200, 200])
    writeFileSync(path, BYTES.toReversed())
    expect(await statuses()).toEqual([200, 200, 200, 206, 200, 412, 412])
  })

  it('sends a stream that is fed afterwards, whole', async () => {
    const action = async (ctx) => {
      const stream = new PassThrough()
      await download(stream, 'a.txt').send(ctx)
      stream.end('late')
    }
    expect(await ask(host, action, { headers: { range: 'bytes=0-1' } })).toMatchObject({ status: 200, text: 'late' })
  })

  it('answers 404, without the path, for what is no file', async () => {
    const path = fileWith()
    const absent = [`${path}x`, `${path}/a`, `${path}\0`, join(path, '..'), `/${'a'.repeat(300)}`, '']
    for (const source of [...absent.map((text) => () => text), () => createReadStream(`${path}x`)]) {
      const { status, text, headers, errors } = await ask(host, () => download(source(), 'a.txt'))
      expect([status, errors[0].code, headers['content-disposition']]).toEqual([404, 'E_FILE_NOT_FOUND', undefined])
      expect(text).not.toContain('report')
    }
  })

  it('keeps a path inside its root', async () => {
    const base = folderWith({ secret: 's', 'pub-old/a': 's', 'pub/.env': 's', 'pub/.git/a': 's', 'pub/a b/c..d': 'ok' })
    symlinkSync(join(base, 'secret'), join(base, 'pub/out'))
    symlinkSync(base, join(base, 'pub/up'))
    symlinkSync(join(base, 'pub/a b/c..d'), join(base, 'pub/in'))
    symlinkSync(join(base, 'pub'), join(base, 'current'))
    const root = join(base, 'current')
    const app = await serve(host, ({ query }) => download(query.file, 'a', { root, dotfiles: 'dots' in query }))
    const status = async (file, more = '') => (await app.request(`/?file=${encodeURIComponent(file)}${more}`)).status

    for (const file of ['a b/c..d', '/a b/c..d', './a b/../in', join(root, 'in')])
      expect([file, await status(file)]).toEqual([file, 200])
    const outside = [
      '../secret',
      '/../secret',
      '..\\secret',
      '%2e%2e/secret',
      '../pub-old/a',
      join(base, 'secret'),
      'out',
      'up/secret',
      '',
      'a b',
      'in\0',
    ]
    for (const file of outside) expect([file, await status(file, '&dots')]).toEqual([file, 404])
    for (const file of ['.env', '.git/a']) expect([await status(file), await status(file, '&dots')]).toEqual([404, 200])
    expect([await status('in', '&file=in'), (await app.request('/')).status]).toEqual([404, 404])
  })
})

it.each([undefined, '', 1])('refuses the root %j', (root) => {
  expect(() => download('a', 'a', { root })).toThrow('The option "root"')
})
