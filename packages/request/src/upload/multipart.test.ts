import { describe, expect, test } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { binary, MULTIPART, multipart, serveInput } from '../fixtures/helpers.js'

const DISPOSITION = 'Content-Disposition: form-data;'
const raw = (body, headers = MULTIPART) => ({ headers, body: binary(body) })
const part = (headers) => raw(`--XyZ\r\n${headers}\r\n\r\nx\r\n--XyZ--`)
const names = (files) => files.map((file) => file.name)

describe.each(hosts)('multipart on $name', (host) => {
  test("reads what fetch's FormData sends", async () => {
    const { ask } = await serveInput(host)
    const form = new FormData()
    form.append('u[名"]', 'a\r\nb')
    form.append('doc', new Blob(['%PDF'], { type: 'application/pdf' }), '发票 "50%".PDF')
    const encoded = new Response(form)
    const sent = { headers: Object.fromEntries(encoded.headers), body: Buffer.from(await encoded.arrayBuffer()) }
    expect(await ask((input) => JSON.parse(JSON.stringify([input.post(), input.file('doc')])), '/', sent)).toEqual([
      { u: { '名"': 'a\r\nb' } },
      { field: 'doc', name: '发票 "50%".PDF', extension: 'pdf', type: 'application/pdf', size: 4 },
    ])
  })

  test.each([
    [
      'a preamble, padding and an epilogue',
      `hello\r\n--XyZ \t\r\n${DISPOSITION} name="a"\r\n\r\n1\r\n--XyZ--\r\nbye`,
      '1',
    ],
    ['bare line feeds', `--XyZ\n${DISPOSITION} name="a"\n\n1\n--XyZ--\n`, '1'],
    ['a folded header and a bare name', '--XyZ\r\ncontent-disposition: form-data;\r\n NAME=a\r\n\r\n1\r\n--XyZ--', '1'],
    ['a part without a blank line', `--XyZ\r\n${DISPOSITION} name="a"\r\n\r\n--XyZ--`, ''],
    ['a near boundary', `--XyZ\r\n${DISPOSITION} name="a"\r\n\r\n\r\n--XyZ--x\r\n\r\n--XyZ--`, '\r\n--XyZ--x\r\n'],
  ])('accepts %s', async (_, body, a) => {
    const { post } = await serveInput(host)
    expect(await post(raw(body, { 'content-type': 'Multipart/Form-Data; x=";boundary=no"; Boundary="XyZ"' }))).toEqual({
      a,
    })
  })

  test.each([
    ['no boundary', raw('x', { 'content-type': 'multipart/form-data' }), /no boundary/],
    ['a huge boundary', raw('x', { 'content-type': `multipart/form-data; boundary=${'x'.repeat(300)}` }), /over 256/],
    ['another boundary', raw('--other\r\n\r\n--other--'), /does not hold the boundary/],
    ['carriage returns alone', raw(`--XyZ\r${DISPOSITION} name="a"\r\r1\r--XyZ--\r`), /on a line/],
    ['a cut file', raw(`--XyZ\r\n${DISPOSITION} name="f"; filename="f"\r\n\r\nhalf`), /truncated/],
    ['a cut closing boundary', raw(`--XyZ\r\n${DISPOSITION} name="a"\r\n\r\n1\r\n--XyZ-`), /truncated/],
    ['no field name', part(`${DISPOSITION} filename="name=a"`), /field name/],
    ['a broken header', part('nonsense'), /malformed header/],
    ['endless headers', part(`X: ${'x'.repeat(20_000)}`), /bytes of headers/],
  ])('refuses %s', async (_, sent, message) => {
    const { post, tempFiles } = await serveInput(host)
    await expect(post(sent)).rejects.toMatchObject({ message: expect.stringMatching(message), reply: { status: 400 } })
    expect(tempFiles()).toEqual([])
  })

  test("decodes by the part's charset, else by Content-Type's or a late _charset_", async () => {
    const { ask, post } = await serveInput(host)
    const parts = [
      [binary('\xc3\xfb'), binary('\xd6\xd0')],
      ['own', binary('\xe9'), undefined, 'text/plain; charset=ISO-8859-1'],
      ['f', binary('\xd6\xd0'), binary('\x81\x5c.txt')],
    ]
    const question = async (input) => [input.except('_charset_'), input.file('f').name, await input.file('f').buffer()]
    const expected = [{ 名: '中', own: 'é' }, '乗.txt', binary('\xd6\xd0')]
    expect(await ask(question, '/', multipart(...parts, ['_charset_', 'gbk']))).toEqual(expected)
    const headers = { 'content-type': `${MULTIPART['content-type']}; charset=GBK` }
    expect(await ask(question, '/', { ...multipart(...parts), headers })).toEqual(expected)
    const unknown = multipart(['a', '1', undefined, 'text/plain; charset=klingon'])
    await expect(post(unknown)).rejects.toMatchObject({ reply: { status: 415 } })
  })

  test.each([
    ['filename="../../etc/passwd"', 'passwd', ''],
    ['filename="C:\\Users\\ann\\a.TAR.GZ"', 'a.TAR.GZ', 'gz'],
    ['filename="a\\"b;c.txt"', 'a"b;c.txt', 'txt'],
    ['filename="a%2Fb%0D%0A.txt"', 'a%2Fb.txt', 'txt'],
    ['filename="a.php\0.jpg"', 'a.php.jpg', 'jpg'],
    ['filename=".env"', '.env', ''],
    ['filename="a.<b>"', 'a.<b>', ''],
    ['filename=".."', 'upload', ''],
    ['filename="dir\\"', 'upload', ''],
    ['filename=""', 'upload', ''],
    [`filename="x.txt"; filename*=UTF-8''..%2F%E4%B8%AD%E2%80%AE.txt`, '中.txt', 'txt'],
  ])('%j gives the name %j', async (parameter, name, extension) => {
    const { ask } = await serveInput(host)
    const file = await ask((input) => input.file('f'), '/', part(`${DISPOSITION} ${parameter}; name="f"`))
    expect(file).toMatchObject({ name, extension, size: 1, type: 'application/octet-stream' })
  })

  test.each(['photos', 'photos[]'])('zero, one and two files under %s', async (field) => {
    const { ask } = await serveInput(host)
    const question = (input) => [names(input.files('photos')), input.file('photos')?.name, input.has('photos', 'file')]
    const [blank, a, b] = ['', 'a.png', 'b.png'].map((name) => [field, name, name, 'application/octet-stream'])
    expect(await ask(question, '/', multipart(blank))).toEqual([[], undefined, false])
    expect(await ask(question, '/', multipart(a))).toEqual([['a.png'], 'a.png', true])
    expect(await ask(question, '/', multipart(a, blank, b))).toEqual([['a.png', 'b.png'], 'a.png', true])
    const other = (input) => [input.file('photos.1').name, input.files('photos[]').length, input.post()]
    expect(await ask(other, '/', multipart(a, blank, b))).toEqual(['b.png', 2, {}])
    expect(await ask(question)).toEqual([[], undefined, false])
  })

  test('an empty file is a file', async () => {
    const { ask } = await serveInput(host)
    const question = async (input) => [input.file('f').size, await input.file('f').buffer()]
    expect(await ask(question, '/', multipart(['f', '', 'empty.txt']))).toEqual([0, Buffer.alloc(0)])
  })

  test('nested fields are found by dots or brackets', async () => {
    const { ask } = await serveInput(host, { filter: 'md5' })
    const fields = ['u[avatar]', 'u[docs][]', 'u[docs][]', 'user', 'rows[3][scan]', '__proto__']
    const sent = multipart(...fields.map((field, n) => [field, 'x', String(n)]))
    const asked = ['u.avatar', 'u[docs]', 'u.docs.1', 'u', 'rows.3.scan', 'rows.0', 'constructor', '']
    const found = await ask((input) => asked.map((name) => names(input.files(name)).join('')), '/', sent)
    expect(found).toEqual(['0', '12', '2', '012', '4', '', '', '012345'])
    const [all, picked] = await ask((input) => [input.file(), input.only(['user'], 'file')], '/', sent)
    expect([Object.keys(all), names(all.u), all.user.name]).toEqual([['u', 'user', 'rows'], ['0', '1', '2'], '3'])
    expect(picked.user).toBe(all.user)
  })
})
