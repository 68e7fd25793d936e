import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { REJECTED } from '../casts.js'
import { compileFilter, runSteps } from './compile.js'
import { FILTER_VAR } from './filter-var.js'
import { FUNCTIONS } from './functions.js'

const run = (filter, value) => runSteps(compileFilter(filter), value)
const NAMES = [...FUNCTIONS.keys(), ...FILTER_VAR.keys()]

describe('names', () => {
  test.each([
    ['trim', ' \t\0a b\r\n', 'a b'],
    ['ltrim', ' a ', 'a '],
    ['RTRIM', ' a ', ' a'],
    ['strtolower', 'ÉA', 'éa'],
    ['mb_strtoupper', 'éa', 'ÉA'],
    ['ucfirst', 'élan vital', 'Élan vital'],
    ['lcfirst', 'AB', 'aB'],
    ['ucwords', "o'neil a-b\tc", "O'neil A-b\tC"],
    ['strrev', 'a中😀', '😀中a'],
    ['strlen', '中a', 4],
    ['mb_strlen', '中😀', 2],
    ['htmlspecialchars', `<a b="c">'&amp;`, '&lt;a b=&quot;c&quot;&gt;&#039;&amp;amp;'],
    ['htmlentities', '<é€中', '&lt;&eacute;&euro;中'],
    ['htmlspecialchars_decode', '&amp;lt;&#039;&eacute;', "&lt;'&eacute;"],
    ['htmlspecialchars_decode', '&#34;&#x3C;&#062;&#38;&#X27;&#65;', '"<>&\'&#65;'],
    ['html_entity_decode', '&#1;&#27;&#128;&#10;&#x110000;&#1e;', '&#1;&#27;&#128;\n&#x110000;&#1e;'],
    ['html_entity_decode', '&eacute;&#x4e2d;&#65;&nope;&#xd800;&constructor;', 'é中A&nope;&#xd800;&constructor;'],
    ['strip_tags', '<a title="1>2">x</a><!-- <b> -->y<?php $a->b ?>z', 'xyz'],
    ['strip_tags', '1 < 2 > 0', '1 < 2 > 0'],
    ['strip_tags', 'a<<b>script>b<i', 'ab'],
    ['nl2br', 'a\r\nb\n', 'a<br />\r\nb<br />\n'],
    ['addslashes', `'"\\\0`, `\\'\\"\\\\\\0`],
    ['stripslashes', `\\'\\\\n\\`, `'\\n`],
    ['urlencode', 'a b~*中', 'a+b%7E%2A%E4%B8%AD'],
    ['rawurlencode', 'a b~', 'a%20b~'],
    ['urldecode', '中+%E6%96%87%', '中 文%'],
    ['rawurldecode', 'a+%20', 'a+ '],
    ['base64_encode', '中', '5Lit'],
    ['base64_decode', '5Lit', '中'],
    ['md5', 123456, 'e10adc3949ba59abbe56e057f20f883e'],
    ['sha1', 'abc', 'a9993e364706816aba3e25717850c26c9cd0d89d'],
    ['intval', '12px', 12],
    ['intval', 1.9, 1],
    ['floatval', '1.5em', 1.5],
    ['boolval', '0', false],
    ['strval', 5, '5'],
    ['abs', '-2', 2],
    ['floor', '-1.5', -2],
    ['ceil', '-0.5', 0],
    ['round', '-2.5', -3],
    ['int', ' -12 ', -12],
    ['int', '0', 0],
    ['int', true, 1],
    ['float', '1e3', 1000],
    ['boolean', 'Yes', true],
    ['bool', 'off', false],
    ['email', 'a (b)@中c.test', 'ab@c.test'],
    ['url', 'http://a.test/b c中', 'http://a.test/bc'],
    ['number_int', '+1 (555)-2.5', '+1555-25'],
    ['string', `<b>it's</b>`, 'it&#39;s'],
    ['encoded', 'a b~', 'a%20b%7E'],
    ['special_chars', '<é\n', '&#60;é&#10;'],
    ['full_special_chars', '<&amp;&', '&lt;&amp;&amp;'],
    ['trim', 5, 5],
    ['htmlspecialchars', false, false],
    ['intval', null, null],
  ])('%s turns %j into %j', (name, value, expected) => {
    expect(run(name, value)).toBe(expected)
  })

  test.each([
    ['int', [], ['12abc', '012', '1.0', '', '9007199254740993', false]],
    ['float', [], ['1,5', 'e3', '']],
    ['bool', [], ['maybe', 2]],
    [
      'validate_email',
      ['a.b+c@d.test', 'a@[192.0.2.1]'],
      ['a@b', 'a..b@c.test', 'a b@c.test', '@c.test', 'a@b.test\n', 5],
    ],
    [
      'validate_url',
      ['https://u:p@a.test:8080/x?y#z', 'http://[::1]/', 'mailto:a@b.test', 'ftp://a.test'],
      ['a.test', 'http://', 'http://a_b.test', 'http://a.test/中', 'http://a.test:99999', 'javascript://x/%0Aalert(1)'],
    ],
    ['validate_ip', ['192.0.2.1', '::1'], ['1.2.3', '01.2.3.4', 'fe80::1%eth0']],
    ['validate_mac', ['01:23:45:67:89:ab', '0123.4567.89ab'], ['01:23-45:67:89:ab']],
    ['validate_domain', ['a.test'], ['a..test', `${'a'.repeat(64)}.test`]],
  ])('%s tells good from bad', (name, good, bad) => {
    expect([...good, ...bad].map((value) => run(name, value))).toEqual([...good, ...bad.map(() => REJECTED)])
  })

  test('no name throws on any single value', () => {
    const value = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.double(), fc.boolean())
    const check = fc.property(value, (sent) => NAMES.every((name) => run(name, sent) !== undefined))
    fc.assert(check, { seed: 1, numRuns: 300 })
  })

  test('strip_tags leaves nothing that opens a tag', () => {
    const markup = fc.string({ unit: fc.constantFrom(...'<<>>"\' a/?\0', '<!--', '-->', '<b>') })
    fc.assert(
      fc.property(markup, (text) => !/<(?! )/.test(run('strip_tags', text))),
      { seed: 2, numRuns: 3000 },
    )
  })
})

describe('patterns', () => {
  test.each([
    ['/^\\d+$/', ['12', 12], ['12x', '12\n', '١']],
    ['/^\\d{1,2},a$/i', ['1,A'], ['1']],
    ['#^a/b\\#$#', ['a/b#'], ['ab']],
    ['{^a{2}$}', ['aa'], ['a']],
    ['~^b$~m', ['a\nb'], ['ab']],
    ['/\\Aa.b\\z/sD', ['a\nb'], ['a\nb\n']],
    ['/^ a \\s [ #] # comment\n $/x', ['a #'], ['a']],
    ['/b/A', ['ba'], ['ab']],
    ['/^[\\x{4e00}-\\x{9fa5}]+$/u', ['中文'], ['中a']],
    ['/^\\p{Han}\\pL$/u', ['中é'], ['aa']],
    ['/^\\w\\W$/u', ['中-'], ['中文']],
    ['/^[\\w-.\\_]+\\@[[:alpha:]]$/', ['a-._@b'], ['中@b', 'a@1']],
    ['/(?i)^(?P<x>a)]{$/', ['A]{'], ['a']],
    ['/^[]a]+$/', [']a'], ['b']],
    ['/^[\\x80-\\xff]+$/', ['中é😀'], ['中a']],
    ['/^[a-z\\x7f-\\xFF]+$/', ['a中'], ['中1']],
    ['/^[^\\x80-\\xff]+$/', ['a'], ['中']],
    ['/^[\\x80-\\xff]+$/u', ['é'], ['中']],
    ['/^[^\\W_]+$/u', ['中é1'], ['a_', 'a-', 'a＿', 'a ']],
    ['/^[\\D]$/u', ['中'], ['1', '١']],
    ['/^[[:upper:]][[:alpha:]]+$/u', ['Éa中'], ['éa', 'É1']],
    ['/\\bcaf\\B/u', ['un café'], ['écafe', 'caf']],
    ['/[\\x80-\\xff]/i', ['中', 'É'], ['ask']],
    [/a/g, ['a', 'a', 'a'], ['b']],
  ])('%s', (pattern, good, bad) => {
    expect([...good, ...bad].map((value) => run(pattern, value))).toEqual([...good, ...bad.map(() => REJECTED)])
  })

  test.each(['/a', '/a/e', '/a++/', '/(/', '/\\Qa\\E/', '/[[:^alpha:]]/'])('%s is refused, not misread', (pattern) => {
    expect(() => compileFilter(pattern)).toThrow(expect.objectContaining({ code: 'E_INVALID_FILTER' }))
  })
})

test('comma strings and lists run in order, and stop at a rejection', () => {
  expect(run('strip_tags, trim,,strtoupper', '<b> a </b>')).toBe('A')
  expect(run(['trim', '/^\\d+$/', Number.parseInt, (number) => number * 2], ' 21 ')).toBe(42)
  expect(run([/\d/, () => expect.unreachable()], 'x')).toBe(REJECTED)
})

test('a filter that cannot work says why', () => {
  expect(() => compileFilter('trim,constructor')).toThrow(/Unknown filter "constructor".*strip_tags/)
  expect(() => compileFilter(274)).toThrow(/must be a function, a pattern, a name/)
  expect(() => run(async (text) => text, 'a')).toThrow(/returned a promise/)
})
