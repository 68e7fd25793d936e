import fc from 'fast-check'
import { SaxesParser } from 'saxes'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { ask } from '../fixtures/helpers.js'
import { xml } from '../index.js'
import { xmlFormat } from './format.js'
import { toXml } from './to-xml.js'

const HEAD = '<?xml version="1.0" encoding="utf-8"?>'
const write = (data, options = {}) => toXml(data, xmlFormat(options))

/** The root's content by a strict, namespace-aware parser: text, or a list of [key, content]. */
function parse(document) {
  const parser = new SaxesParser({ xmlns: true })
  const open = [{ text: '', children: [] }]
  parser.on('opentag', ({ name, attributes }) =>
    open.push({ key: attributes.id?.value ?? name, text: '', children: [] }),
  )
  parser.on('text', (text) => {
    open.at(-1).text += text
  })
  parser.on('closetag', () => {
    const { key, text, children } = open.pop()
    open.at(-1).children.push([key, children.length > 0 ? children : text])
  })
  parser.write(document).close()
  return open[0].children[0][1]
}

describe.each(hosts)('$name', (host) => {
  it.each([
    [['a', 'b'], {}, '<think><item id="0">a</item><item id="1">b</item></think>'],
    [
      {
        users: [
          { id: 1, name: 'Ann' },
          { id: 2, name: 'Bo' },
        ],
      },
      {},
      '<think><users><item id="0"><id>1</id><name>Ann</name></item><item id="1"><id>2</id><name>Bo</name></item></users></think>',
    ],
    ...[
      { root_node: 'r', item_node: 'row', item_key: '', root_attr: 'v="1"' },
      { rootNode: 'r', itemNode: 'row', itemKey: '', rootAttr: { v: 1 } },
      { rootNode: 'r', itemNode: 'row', itemKey: '', rootAttr: 'v=1' },
    ].map((options) => [
      { tags: ['x'], ok: true, no: false, nil: null, e: [] },
      options,
      '<r v="1"><tags><row>x</row></tags><ok>1</ok><no></no><nil></nil><e></e></r>',
    ]),
  ])("gives ThinkPHP's document for %j with %j", async (data, options, document) => {
    const reply = await ask(host, () => xml(data).options(options))
    expect([reply.text, reply.headers['content-type']]).toEqual([HEAD + document, 'text/xml; charset=utf-8'])
  })

  it('gives a strict parser the same strings back', async () => {
    const reply = await ask(host, () => xml({ a: 'R&D <x>', b: ']]>', 名字: '中文', d: null, e: ['&amp;', 'x\r\n'] }))
    expect(Object.fromEntries(parse(reply.text))).toEqual({
      a: 'R&D <x>',
      b: ']]>',
      名字: '中文',
      d: '',
      e: [
        ['0', '&amp;'],
        ['1', 'x\r\n'],
      ],
    })
  })

  it.each([
    ['<a>1</a>', `${HEAD}<a>1</a>`],
    ['\ufeff\n<?xml version="1.0"?><a/>', '<?xml version="1.0"?><a/>'],
    ['<?xml-stylesheet href="a"?><a/>', `${HEAD}<?xml-stylesheet href="a"?><a/>`],
    ['<3 & more', `${HEAD}<think>&lt;3 &amp; more</think>`],
    [undefined, `${HEAD}<think></think>`],
  ])('sends %j as %s', async (data, document) => {
    expect((await ask(host, () => xml(data))).text).toBe(document)
  })

  it.each(['gbk', 'GB2312', 'iso-8859-1', 'shift_jis', 'us-ascii', 'utf-16'])('really writes %s', async (encoding) => {
    const data = { 名字: '中文 é 體 😀 \x85', é: '€' }
    const reply = await ask(host, () => xml(data, 200, {}, { encoding }).contentType('application/xml'))
    const text = new TextDecoder(encoding, { fatal: true }).decode(reply.bytes)
    expect(reply.headers['content-type']).toBe(`application/xml; charset=${encoding}`)
    expect(text).toContain(`encoding="${encoding}"`)
    expect(parse(text)).toEqual(Object.entries(data))
  })

  it.each([
    () => xml('<?xml version="1.0" encoding="gbk"?><think>中</think>'),
    () => xml("<?xml version='1.0' encoding='utf-8'?><think>中</think>").options({ encoding: 'gbk' }),
    () => xml('中').contentType('text/xml', 'gbk'),
  ])('keeps declaration, header and bytes in step (%#)', async (action) => {
    const { bytes, headers } = await ask(host, action)
    expect(new TextDecoder('gbk').decode(bytes)).toBe('<?xml version="1.0" encoding="gbk"?><think>中</think>')
    expect(headers['content-type']).toBe('text/xml; charset=gbk')
  })
})

describe('the writer', () => {
  it.each([
    [{ 5: 'a', b: 'c' }, '<item id="5">a</item><b>c</b>'],
    [{ 'a b': 1, 'a:b': 2, '': 3 }, '<item id="a b">1</item><item id="a:b">2</item><item id="">3</item>'],
    [{ '"\t\n': 1 }, '<item id="&quot;&#9;&#10;">1</item>'],
    [{ a: '\0\x1b\ud800\uffff😀' }, '<a>\ufffd\ufffd\ufffd\ufffd😀</a>'],
    [{ a: new Date(0), b: new Date(Number.NaN) }, '<a>1970-01-01T00:00:00.000Z</a><b></b>'],
    [new Map([['a', new Set([1n])]]), '<a><item id="0">1</item></a>'],
    [{ a: { toJSON: () => ({ b: 1 }) }, c: Buffer.from('hi') }, '<a><b>1</b></a><c>aGk=</c>'],
    [{ a: undefined, b() {}, c: [undefined] }, '<c><item id="0"></item></c>'],
  ])('writes case %#', (data, inner) => {
    expect(write(data)).toBe(`<think>${inner}</think>`)
  })

  it('keeps a key that is no name even without itemKey', () => {
    expect(write({ 'a b': [1] }, { itemKey: '' })).toBe('<think><item id="a b"><item>1</item></item></think>')
  })

  it('allows the prefixes that the root declares, and escapes attributes once', () => {
    const document = write({ 'dc:title': 'a' }, { rootAttr: `xmlns:dc="urn:a?b&amp;c" n='"&#x41;&#066;<'` })
    expect(document).toBe('<think xmlns:dc="urn:a?b&amp;c" n="&quot;AB&lt;"><dc:title>a</dc:title></think>')
  })

  it('refuses cycles and bottomless data, but not a repeated object', () => {
    const twice = { a: 1 }
    expect(parse(write([twice, twice]))).toHaveLength(2)
    const loop = { toJSON: () => ({ loop }) }
    expect(() => write(loop)).toThrow(/circular/)
    expect(() => write(JSON.parse('['.repeat(5000) + ']'.repeat(5000)))).toThrow(/256 levels/)
  })

  it.each([
    { rootNode: 'a b' },
    { rootNode: 'p:a' },
    { rootNode: '根', encoding: 'iso-8859-1' },
    { itemNode: '' },
    { itemKey: '1' },
    { rootAttr: 'a="1"><b' },
    { rootAttr: { 'a"': 1 } },
    { encoding: 'klingon' },
  ])('refuses the options %j', (options) => {
    expect(() => xml([]).options(options)).toThrow(`The option "${Object.keys(options)[0]}"`)
  })

  it('is well-formed and loses nothing, whatever the keys and text', () => {
    const awkward = fc.constantFrom(...'<>&"\':- \t\r\n\0\x85\ud800\ufffe1a中', ']]>', '&amp;', 'xmlns', 'xml', '😀')
    const text = fc.oneof(fc.string({ unit: awkward, maxLength: 4 }), fc.string({ unit: 'binary', maxLength: 3 }))
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        text,
        fc.array(tie('tree'), { maxLength: 4 }),
        fc.dictionary(text, tie('tree'), { maxKeys: 4 }),
      ),
    }))
    const legal = (character) => /[\t\n\r]|[^\p{Cc}\p{Cs}\ufffe\uffff]|[\x7f-\x9f]/u.test(character)
    const clean = (string) => Array.from(string, (character) => (legal(character) ? character : '\ufffd')).join('')
    function expected(value) {
      if (typeof value === 'string') return clean(value)
      const children = Object.entries(value).map(([key, item]) => [clean(key), expected(item)])
      return children.length > 0 ? children : ''
    }
    const roundTrips = (data) => expect(parse(write(data))).toEqual(expected(data))
    fc.assert(
      fc.property(tree, (data) => void roundTrips(data)),
      { seed: 3, numRuns: 2000 },
    )
  })
})
