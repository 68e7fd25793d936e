import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Validate, validationMessages } from '../index.js'

const passes = async (rules, value, others = {}) => !(await new Validate({ a: rules }).errors({ ...others, a: value }))

/** The rule, values that pass, values that fail, and the other fields. */
const CASES = [
  ['number', ['0', '007', 12], ['-1', '1.5', -1, '1e3', ' 1', '1\n', '１']],
  ['integer', ['0', '-5', '+5', 7, '9223372036854775807'], ['1.0', '007', 1.5, '9223372036854775808', 'a']],
  ['float', ['1', '-1.5', '.5', '1e3', 2.5], ['1,5', '0x10', 'Infinity', '1e999', ' ', '.']],
  ['boolean', [true, false, 0, 1, '0', '1'], ['true', 2, 'on']],
  ['accepted', ['yes', 'on', '1', 1, true], ['no', '0', false]],
  ['string', ['a'], [1]],
  ['max:2', ['ab', '发票', '😀😀', 99], ['abc', 100]],
  ['min:2', ['ab', 10], ['😀', 9]],
  ['length:2', ['发票'], ['a', 'abc']],
  ['length:2,3', ['ab', 'abc'], ['a', 'abcd']],
  ['between:1,10', [1, '10', '9.5'], [0, '11', '5a', 'abc']],
  ['notBetween:1,10', [0, '11'], [1, '10', 'abc']],
  ['between:2024-01-01,2024-12-31', ['2024-2-1'], ['2025-01-01', '2024-02-30']],
  ['between:a,f', ['c'], ['g']],
  ['in:1,2, b', [1, '2', 'b', true], [3, '01', 'B', '1,2']],
  ['notIn:0,root', ['1', 'a'], [0, '00', 'root', false]],
  ['allowIp:10.0.0.1', ['10.0.0.1'], ['10.0.0.2']],
  ['denyIp:10.0.0.1', ['10.0.0.2'], ['10.0.0.1']],
  ['=:100', [100, '100.0'], [99, '100a']],
  ['same:a', ['a'], ['b']],
  ['>:9', ['10', 9.5], [9, 'abc']],
  ['egt:9007199254740993', ['9007199254740993'], ['9007199254740992']],
  ['lt:-1', [-2], [-1]],
  ['<=:b', ['9', 10], ['11', 'x'], { b: '10' }],
  ['gt:b', ['2024-01-02'], ['2024-01-01'], { b: '2024-01-01' }],
  ['gt:absent', [], [1]],
  ['confirm', ['x'], ['y'], { a_confirm: 'x' }],
  ['confirm:b.c', ['1'], [1, '01'], { b: { c: '1' } }],
  ['different:b', ['y'], ['1', 1], { b: '1' }],
  [
    'email',
    ['a.b+c@mail.example.com', "o'n@a.cn"],
    ['a@b', 'a..b@c.de', 'a b@c.de', '@c.de', 'a@-c.de', 'a@c.de\n', 'a@b@c.de'],
  ],
  [
    'url',
    ['http://a.test', 'HTTPS://a.test:8/发?a=1#b'],
    ['a.test', 'http:a.test', 'http:///a', 'javascript://a/%0aalert(1)', 'http://a b', 'http://['],
  ],
  ['url:wss', ['wss://a.test'], ['http://a.test']],
  ['ip', ['10.0.0.1', '::1'], ['256.0.0.1', '1.1.1', '01.1.1.1', 'fe80::1%eth0']],
  ['ip:ipv6', ['::1'], ['10.0.0.1']],
  ['macAddr', ['01:23:45:67:89:ab', '0123.4567.89AB'], ['01:23-45:67:89:ab']],
  ['mobile', ['13800138000', 19900000000], ['12800138000', '1380013800']],
  [
    'idCard',
    ['11010519491231002X', '110105491231002'],
    ['11010519490231002X', '01010519491231002X', '1101051949123100'],
  ],
  ['zip', ['100000'], ['1000000', 'a100000']],
  ['alpha', ['aZ'], ['a1', 'é', 'a\n']],
  ['alpha_num', ['a1', 5], ['a_']],
  ['alphaDash', ['a-1_'], ['a b']],
  ['chs', ['汉字', '𠮷'], ['汉a', '，', 'かな']],
  ['chsAlpha', ['汉a'], ['汉1']],
  ['chsAlphaNum', ['汉a1'], ['汉_']],
  ['chsDash', ['汉a1_-'], ['汉 ']],
  ['lower|xdigit|graph|print', ['abc'], ['Abc', 'g']],
  [
    'date',
    [
      '2024-02-29',
      '2024/2/9 8:05',
      '2024-01-01T10:00:00.123+08:00',
      '20240101',
      '12/31/2024',
      'March 5, 2024',
      'Tue, 5 Mar 2024 10:00:00 GMT',
      new Date(),
    ],
    ['2023-02-29', '2024-13-01', '2024-01-01 24:00', '2024-01-01 10:60', '1', 'room 5', 'now', new Date(Number.NaN)],
  ],
  ['dateFormat:Y-m-d H:i:s', ['2024-02-29 23:59:59'], ['2024-02-29', '2023-02-29 00:00:00', '2024-01-01 00:00:61']],
  ['dateFormat:y年n月j日 \\a\\t g:i A', ['24年2月9日 at 1:05 PM'], ['24年2月9日 at 13:05 PM']],
  ['dateFormat:m.d', ['02.29'], ['02x29']],
  ['after:2024-01-01', ['2024-01-01', '2024-1-2'], ['2023-12-31 23:59:59', 'x']],
  ['before:2024-01-01 10:00:00Z', ['2024-01-01T18:00:00+0800'], ['2024-01-01T10:00:01Z', 'x']],
  ['afterWith:b', ['2024-01-02'], ['2023-01-01'], { b: '2024-01-01' }],
  ['beforeWith:b', ['2023-01-01'], ['2024-01-02'], { b: '2024-01-01' }],
  ['expire:2000-01-01,+1 day', ['x'], []],
  ['expire:946684800,2001-01-01', [], ['x']],
  ['regex:\\d{2,3}', ['12', 123], ['1234', 'a12']],
  ['regex:/^(cat|dog)s?$/i|max:3', ['CAT', 'dog'], ['cats', 'cow']],
  ['regex:/^cat$|max:3|^a\\/[|/]$/|min:3', ['cat', 'a/|'], ['dog']],
  ['regex:(cat|dog)|max:3', ['dog'], ['catx']],
  ['regex:\\d+|[a-c]+|max:2', ['12', 'ab'], ['1a', 'abc']],
  ['regex:/\\A[\\x{4e00}-\\x{9fa5}\\_\\-]+\\p{Han}\\z/u', ['汉_-字'], ['a字']],
  ['regex:mobile', ['13800138000'], ['mobile']],
  [['regex:cat|dog', 'max:3'], ['dog'], ['catx', 'xdog']],
  [[/^a|b$/g], ['a', 'a', 'ab'], ['c']],
  [{ in: ['a,b', 'c'], max: 3, email: false }, ['a,b'], ['a', 'c,']],
]

describe.each(CASES)('%s', (rules, good, bad, others) => {
  test('passes and fails what it should, and skips empty values', async () => {
    for (const value of [...good, '', null, undefined])
      expect(await passes(rules, value, others), `${value}`).toBe(true)
    for (const value of bad) expect(await passes(rules, value, others), `${value}`).toBe(false)
  })

  test.skipIf(String(rules).startsWith('expire'))('lets no list or object through', async () => {
    for (const value of [[], [good[0]], {}, { length: 2 }, { toString: good[0] }])
      expect(await passes(rules, value, others)).toBe(false)
  })
})

test('require and its kin', async () => {
  for (const value of [0, '0', false, ' ', ['a']]) expect(await passes('require|must', value)).toBe(true)
  for (const value of [undefined, null, '', [], {}])
    expect([await passes('required', value), await passes('must', value)]).toEqual([false, false])
  const asks = async (rules, others) => !(await passes(rules, '', others)) && (await passes(rules, 'x', others))
  const answers = (rules, values) => Promise.all(values.map((b) => asks(rules, { b })))
  expect(await answers('requireIf:b,1', [1, '1', true, 2, undefined])).toEqual([true, true, true, false, false])
  expect(await answers('requireWith:b', ['x', '', '0', undefined])).toEqual([true, false, false, false])
  expect(await answers('requireWithout:b', ['x', '', undefined])).toEqual([false, true, true])
})

test('lists are counted where the field is a list', async () => {
  const verdicts = (values) => Promise.all(values.map((value) => passes('array|length:1,2', value)))
  expect(await verdicts([['abc'], { x: 1, y: 2 }, [], [1, 2, 3], 'a'])).toEqual([true, true, false, false, false])
  expect(await new Validate({ a: 'max:1|array', b: 'max:1' }).errors({ a: [1, 2], b: [1] })).toEqual({
    a: 'a may have at most 1 items',
    b: 'b must be text',
  })
})

test('a field named x_confirm confirms x', async () => {
  const validator = new Validate({ pw_confirm: 'confirm' })
  expect(await validator.errors({ pw: 'a', pw_confirm: 'a' })).toBeUndefined()
  expect(await validator.errors({ pw: 'a', pw_confirm: 'b' })).toEqual({ pw_confirm: 'pw_confirm does not match pw' })
})

test('relative dates are counted from each validation', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(2024, 5, 15, 12) })
  onTestFinished(() => vi.useRealTimers())
  const validator = new Validate({ born: 'before:-18 years', due: 'after:today', sent: 'before:now' })
  const input = { born: '2006-06-16', due: '2024-06-15', sent: '2024-06-15 13:00' }
  expect(Object.keys(await validator.errors(input))).toEqual(['born', 'sent'])
  vi.setSystemTime(new Date(2024, 5, 16, 12))
  expect(Object.keys(await validator.errors(input))).toEqual(['due'])
})

test.each([
  'emial',
  'constructor',
  'validate',
  'max',
  'max:abc',
  'between:1',
  'in',
  'email:x',
  'after:soon',
  'dateFormat:Q',
  'requireIf:b',
  'requireCallback:absent',
  'regex:/(/',
  'regex:/a/x',
  'regex:/[[:alpha:]]/',
  'regex:cat|dog',
  'unique:users',
  'fileSize:big',
  'image:1',
  5,
  null,
  { max: undefined },
])('the mistake %s is an error on any input', async (rules) => {
  await expect(passes(rules, undefined)).rejects.toMatchObject({
    code: 'E_INVALID_RULE',
    status: 500,
    message: expect.stringContaining('"a"'),
  })
})

test('every rule answers any JSON with a verdict, and every failure has its own whole message', async () => {
  const rules = Object.fromEntries(CASES.map(([rule], index) => [`f${index}`, rule]))
  const validator = new Validate(rules)
  const property = fc.asyncProperty(fc.jsonValue(), fc.constantFrom('en', 'zh'), async (value, locale) => {
    const errors = await validator.errors(Object.fromEntries(Object.keys(rules).map((name) => [name, value])), {
      locale,
    })
    for (const [name, message] of Object.entries(errors ?? {}))
      expect(message).toMatch(new RegExp(`^(?!.*(:attribute|:rule|undefined)).*${name}`))
  })
  await fc.assert(property, { seed: 11, numRuns: 60 })
  const markers = (pack) =>
    Object.entries(pack.validate).map(([key, text]) => [key, text.match(/:(attribute|rule|\d)/g).sort()])
  expect(markers(validationMessages['zh-cn'])).toEqual(markers(validationMessages.en))
})

test('long hostile text gets a verdict', async () => {
  const texts = ['1', 'a.', 'a-', ' '].flatMap((unit) => [`${unit.repeat(200_000)}!`, `a@${unit.repeat(120)}!`])
  for (const text of texts)
    for (const rule of ['float', 'email', 'url', 'date', 'gt:1']) expect(await passes(rule, text)).toBe(false)
})
