import { symlinkSync } from 'node:fs'
import { basename, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { folder } from '../fixtures/folder.js'
import { lang } from '../index.js'

const load = (files, options) => lang({ dir: folder(files), ...options })
const utf16 = (text) => Buffer.from(text, 'utf16le')

describe.each([
  ['en.json', (text) => `{\n"a": "${text}\\n2"\n}\n`],
  ['en.yaml', (text) => `# note\na: |-\n  ${text}\n  2\n`],
  ['en.php', (text) => `<?php\nreturn ['a' => '${text}\n2'];\n`],
])('%s', (name, write) => {
  const text = write('你好')
  test.each([
    ['a BOM', `\ufeff${text}`],
    ['two BOMs', `\ufeff\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['UTF-16LE', utf16(`\ufeff${text}`)],
    ['UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['unmarked UTF-16LE', utf16(text)],
    ['unmarked UTF-16BE', utf16(text).swap16()],
  ])('reads the same with %s', (_how, bytes) => {
    expect(load({ [name]: bytes }).t('a')).toBe('你好\n2')
  })

  test('GBK is refused until it is named, and UTF-8 beside it stays right', () => {
    const files = { [name]: Buffer.from(write('\xc4\xe3\xba\xc3'), 'latin1'), 'fr.json': '{"a":"été"}' }
    expect(() => load(files)).toThrow(new RegExp(`${name}, line [23]: it is not valid UTF-8.*encoding: 'gbk'`))
    const { t } = load(files, { encoding: 'gbk' })
    expect([t('a'), t('a', null, 'fr')]).toEqual(['你好\n2', 'été'])
  })
})

test('the files of one language merge, whatever their spelling; PHP wins', () => {
  const { t, locales } = load(
    {
      'zh-cn/user.php': "<?php return ['name' => '名字', 'a' => 'folder'];",
      'zh-cn/admin/menu.yml': 'home: 首页',
      'zh_CN.JSON': '{"a":"json","b":"json","c":"json"}',
      'zh-CN.yml': 'b: yaml\nc: yaml',
      'ZH-CN.php': "<?php return ['c' => 'php'];",
    },
    { default: 'zh-cn' },
  )
  expect(locales).toEqual(['zh-cn'])
  expect(['a', 'b', 'c', 'user.a', 'user.name', 'name', 'admin.menu.home'].map((key) => t(key)).join(' ')).toBe(
    'json yaml php folder 名字 名字 首页',
  )
})

test('folders load first, then packs, then extra files', () => {
  const extra = folder({ 'shop.yaml': 'c: packs\nd: packs', 'more.php': "<?php return ['d' => 'extend'];" })
  const { t } = lang({
    extend: { en: [pathToFileURL(join(extra, 'more.php'))] },
    packs: { en: join(extra, 'shop.yaml') },
    dir: [
      folder({ 'en.json': '{"a":"one","b":"one"}' }),
      pathToFileURL(folder({ 'en.json': '{"b":"two","c":"two"}' })),
    ],
  })
  expect(['a', 'b', 'c', 'd'].map((key) => t(key))).toEqual(['one', 'two', 'packs', 'extend'])
})

test('litter is passed over, and links are followed', () => {
  const litter = [
    '.DS_Store',
    '._en.json',
    '.#en.json',
    '#en.json#',
    'en.json~',
    'en.json.bak',
    'en copy.json',
    'en (1).json',
  ]
  litter.push('en.old.json', 'README.md', 'index.php', 'package.json', 'old/en.json', 'bak/en.json', 'en/a - 副本.php')
  const dir = folder({ ...Object.fromEntries(litter.map((name) => [name, 'broken {'])), '..data/en.json': '{"a":"A"}' })
  symlinkSync(join(dir, '..data/en.json'), join(dir, 'en.json'))
  const { t, locales } = lang({ dir })
  expect([t('a'), locales]).toEqual(['A', ['en']])
})

test('an empty file is an empty pack', () => {
  const files = {
    'de.json': '\ufeff\n',
    'es.json': '[]',
    'fr.yml': '---\n# later\n',
    'it.php': '<?php\n// later\n',
    'ja.php': '',
  }
  expect(load(files).locales.toSorted()).toEqual(['de', 'en', 'es', 'fr', 'it', 'ja'])
})

test('YAML values stay as written', () => {
  const yaml =
    'no: No\nnull: true\nv: 1.10\nid: 007\ngone:\nnil: ~\nbase: &b\n  x: X\nmore:\n  <<: *b\n__proto__: P\ng: {a: A}'
  const { t } = load({ 'en.yaml': yaml })
  expect(['no', 'null', 'v', 'id', 'gone', 'nil', 'more.x', '__proto__', 'g.a'].map((key) => t(key)).join(' ')).toBe(
    'No true 1.10 007 gone nil X P A',
  )
})

test.each([
  ['en.json', '{\n"a": "A",\n"b": oops,\n"c": "C"\n}', 3, 'oops'],
  ['en.json', '{\r\n"a": "A"\r\n"b": "B"\r\n}', 3, 'JSON'],
  ['en.json', '{\n"a": "A",\n}', 3, 'comma'],
  ['en.json', '{\n"a": "A"\n\n', 2, 'its end'],
  ['en.json', '{\n"a": "\\u4e2d",\n"b": "\\u4e2d {n, plural,"\n}', 3, 'ICU'],
  ['en.json', '"text"', 1, 'one value'],
  ['en.json', Buffer.from('fffe00007b0000007d000000', 'hex'), 1, 'UTF-32'],
  ['en.yaml', 'a: A\nb:\n\tc: C', 3, 'YAML'],
  ['en.yaml', 'a: A\na: B', 2, 'unique'],
  ['en.yaml', 'a: A\nb: {:name}', 2, 'quotes'],
  ['en.yaml', 'a: A\nb: *required', 2, 'quotes'],
  ['en.yaml', 'a: A\nb: !important', 2, 'quotes'],
  ['en.yaml', 'a: A\nb: &copy; 2024', 2, 'quotes'],
  ['en.yaml', 'a: A\nb: "{n, plural, one {x}}"', 2, 'missing other clause'],
])('a broken %s fails with its line (%#)', (name, content, line, reason) => {
  const message = expect.stringMatching(new RegExp(`${name}, line ${line}: .*${reason}`))
  expect(() => load({ [name]: content })).toThrow(expect.objectContaining({ code: 'E_LANG_PACK', message }))
})

test('a wrong path or name says so', () => {
  const dir = folder({ 'english.json': '{}', 'en.ini': '' })
  expect(() => lang({ dir })).toThrow(/no file is named for a language.*english\.json/)
  expect(() => lang({ dir: join(dir, 'gone') })).toThrow(/pack folder .*gone: ENOENT/)
  expect(() => lang({ extend: { en: join(dir, 'gone.php') } })).toThrow(/gone\.php: ENOENT/)
  expect(() => lang({ extend: { en: join(dir, 'en.ini') } })).toThrow(/en\.ini: a pack file has to end in/)
})

test.each(['en.js', 'zh_CN.po', 'en/common.ts'])(
  'a folder whose only pack is %s says which formats are read',
  (name) => {
    const message = expect.stringMatching(new RegExp(`${basename(name)}" is in no format.*\\.json.*"packs"`))
    expect(() => load({ [name]: '' })).toThrow(expect.objectContaining({ code: 'E_LANG_PACK', message }))
  },
)

test('other files in a folder are passed over', () => {
  expect(load({ 'README.md': '', 'index.js': '', 'en/.gitkeep': '', 'old/en.js': '' }).locales).toEqual(['en'])
  expect(load({ 'en.json': '{"a": "A"}', 'en.ts': '' }).t('a')).toBe('A')
  expect(load({ 'en.ts': '' }, { packs: { en: { a: 'A' } } }).t('a')).toBe('A')
})

test("an imported module's default export is its pack, and a plain pack's default key is a group", async () => {
  const dir = folder({ 'en.mjs': 'export default { a: "A" }', 'fr.mjs': 'export const a = "Ah"' })
  const [en, fr] = await Promise.all(['en.mjs', 'fr.mjs'].map((name) => import(join(dir, name))))
  const { t } = lang({ packs: { en, fr, de: { default: { a: 'Ach' } } } })
  expect([t('a'), t('a', null, 'fr'), t('default.a', null, 'de')]).toEqual(['A', 'Ah', 'Ach'])
})
