import fc from 'fast-check'
import { expect, test } from 'vitest'
import { lang } from '../index.js'

const translate = (message, vars) => lang({ packs: { en: { message } } }).t('message', vars)
const APPLES = '{n, plural, =0 {no apples} one {# apple} other {# apples}}'

class User {
  get name() {
    return 'Ann'
  }
}

test.each([
  ['Hi {:name}, {:name}', { name: 'Ann' }, 'Hi Ann, Ann'],
  ['{:a} {:b}', { a: '{:b} %s $& $1', b: '<b>' }, '{:b} %s $& $1 <b>'],
  ['{:a}|{:b}|{:c}|{:d}', { a: 0, b: null, c: false }, '0||false|{:d}'],
  ['{:constructor} {:__proto__} {:toString}', {}, '{:constructor} {:__proto__} {:toString}'],
  ['{:constructor}', { constructor: 'x' }, 'x'],
  ['{:name}', new User(), 'Ann'],
  ['{:name}', { name: Object.create(null) }, '[object Object]'],
  ['{:用户}，你好', { 用户: '安' }, '安，你好'],
  ["L'{:name} n'est {pas} {name} } { 100%s %%", { name: 'eau' }, "L'eau n'est {pas} {name} } { 100%s %%"],
  ["'{name}' {other} {a, b}", { name: 'Ann' }, "'Ann' {other} {a, b}"],
  ['{:name} 5%% %s', undefined, '{:name} 5%% %s'],
])('named values: %s', (message, vars, expected) => {
  expect(translate(message, vars)).toBe(expected)
})

test.each([
  ['%s has %d', ['Ann', '12.9 apples'], 'Ann has 12'],
  ['%2$s %1$s %s %2$s', ['a', 'b'], 'b a a b'],
  ['%s %s', ['%s{:a}', 'b'], '%s{:a} b'],
  ['%s and %d', ['a'], 'a and %d'],
  ["[%5s][%-5s][%'*5s][%05s][%.2s]", ['a', 'b', 'c', 'd', '😀中文'], '[    a][b    ][****c][0000d][😀中]'],
  ['%05d %+d %+d %-04d| %03d', [-42, 5, -5, 7, 1234], '-0042 +5 -5 7   | 1234'],
  ['%f %.2f %07.1f %.0f %.2e', [1.5, '1.239', -3.14, 2.7, 12345], '1.500000 1.24 -0003.1 3 1.23e+4'],
  ['%x %X %o %08b %c %u', [255, 255, 8, 5, 65, -1], 'ff FF 10 00000101 A 18446744073709551615'],
  ['%d %d %d %d', ['9007199254740993', 'x', true, null], '9007199254740993 0 1 0'],
  ['%d%% done, %dpx, %d%d', [5, 6, 7, 8], '5% done, 6px, 78'],
  ['100% sure, 50%off at /a%2F%E4%B8 for %s: 9%', ['Ann'], '100% sure, 50%off at /a%2F%E4%B8 for Ann: 9%'],
  ['%999999999s', ['a'], '%999999999s'],
  ['5%% %s', [], '5%% %s'],
  ['%d left', 0, '0 left'],
])('printf: %s', (message, vars, expected) => {
  expect(translate(message, vars)).toBe(expected)
})

test.each([
  [APPLES, { n: 0 }, 'no apples'],
  [APPLES, { n: '1' }, '1 apple'],
  [APPLES, { n: 1200 }, '1,200 apples'],
  [APPLES, { n: 2n }, '2 apples'],
  [APPLES, {}, APPLES],
  [APPLES, { n: 'many' }, APPLES],
  [APPLES, undefined, APPLES],
  [
    `<b>{:who}</b> isn't at l'{:place}' {gone} {:gone}: ${APPLES}`,
    { who: '{n}', place: '#', n: 1 },
    "<b>{n}</b> isn't at l'#' {gone} {:gone}: 1 apple",
  ],
  ["{n, plural, other {'{:who}'}} {n} {who}", { n: 1000, who: true }, "'true' 1000 true"],
  ['{g, select, f {She} other {They}}', { g: 'f' }, 'She'],
  ['{g, select, f {She} other {They}}', { g: 'constructor' }, 'They'],
  ['{g, select, f {She} other {They}}', undefined, 'They'],
  ['{n, selectordinal, two {#nd} other {#th}}', { n: 22 }, '22nd'],
  ['{0, plural, one {# day} other {# days}}', [3], '3 days'],
  ['{p, number, ::currency/EUR} in {d, date, ::yyyy}', { p: 5, d: '2024-06-15' }, '€5.00 in 2024'],
])('ICU: %s with %o', (message, vars, expected) => {
  expect(translate(message, vars)).toBe(expected)
})

test.each(['{n, plural, one {x}', '{n, plural, one {x}}', '{p, number, currency}'])('%s fails at start', (message) => {
  expect(() => lang({ packs: { en: { a: { b: message } } } })).toThrow(/packs\.en: "a\.b" is not a valid ICU message/)
})

test('a missing key is returned, still filled in', () => {
  const { t } = lang()
  expect([t('No.Such'), t('Hi {:a}', { a: 1 }), t('%s!', ['a']), t(APPLES, { n: 1 }), t(404), t(undefined)]).toEqual([
    'No.Such',
    'Hi 1',
    'a!',
    '1 apple',
    '404',
    '',
  ])
})

test('no key and no values make t throw', () => {
  const { t } = lang()
  const unit = fc.constantFrom(
    '{',
    '}',
    '{:a}',
    '{a, plural, ',
    'other {#}',
    "'",
    '%',
    '%d',
    '%c',
    '%.99f',
    '1$',
    's',
    'x',
  )
  const value = fc.anything({ withBigInt: true, withNullPrototype: true, withDate: true })
  const vars = fc.oneof(fc.array(value), fc.record({ a: value }))
  const property = fc.property(fc.string({ unit }), vars, (key, given) => typeof t(key, given) === 'string')
  fc.assert(property, { seed: 1, numRuns: 2000 })
})
