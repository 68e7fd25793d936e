import { expect, test } from 'vitest'
import { compileFilter } from './filters/compile.js'
import { settingsFrom } from './options.js'
import { Reading } from './reading.js'

const read = (value, name, fallback = 'default', filter = undefined) =>
  new Reading(() => ({ v: value }), compileFilter(filter), settingsFrom({})).value(name, fallback)

test.each([
  ['42', 42, 42, true],
  [' \n-3.9kg', -3, -3.9, true],
  ['-0.5', 0, -0.5, true],
  ['-0', 0, 0, true],
  ['+.5e1', 5, 5, true],
  ['1e', 1, 1, true],
  ['0x1A', 0, 0, true],
  ['012', 12, 12, true],
  ['1,234.5', 1, 1, true],
  ['Infinity', 0, 0, true],
  ['1e999', 'default', 'default', true],
  ['9007199254740991', 9007199254740991, 9007199254740991, true],
  ['9007199254740993', 'default', 9007199254740992, true],
  ['', 0, 0, false],
  ['0', 0, 0, false],
  ['FALSE', 0, 0, false],
  ['off', 0, 0, false],
  [' no ', 0, 0, false],
  ['on', 0, 0, true],
  [2.9, 2, 2.9, true],
  [0, 0, 0, false],
  [true, 1, 1, true],
  [false, 0, 0, false],
  [null, 'default', 'default', 'default'],
  [['7'], 'default', 'default', true],
  [[], 'default', 'default', false],
  [{ a: 1 }, 'default', 'default', true],
  [{}, 'default', 'default', false],
])('%j as /d, /f and /b', (value, ...expected) => {
  expect(['v/d', 'v/F', 'v/b'].map((name) => read(value, name))).toEqual(expected)
})

test('/s spells single values and refuses others', () => {
  expect([1.5, true, false, '', null].map((value) => read(value, 'v/s'))).toEqual([
    '1.5',
    'true',
    'false',
    '',
    'default',
  ])
  for (const value of [[], { a: 1 }]) {
    expect(() => read(value, 'v/s')).toThrow(expect.objectContaining({ code: 'E_INPUT_TYPE', status: 400 }))
  }
})

test('/a wraps single values and keeps the keys of others', () => {
  const values = ['1,2', '', 0, [1], { 5: 'x' }, null]
  expect(values.map((value) => read(value, 'v/a'))).toEqual([['1,2'], [''], [0], [1], { 5: 'x' }, 'default'])
})

test('filters run first, and a default is never cast', () => {
  expect(read('<b>7</b>', 'v/d', 0, 'strip_tags')).toBe(7)
  expect(read('x', 'v/d', '5', /\d/)).toBe('5')
  expect(read('5', 'v/d', '5')).toBe(5)
  expect(read('5', 'other/d', '5')).toBe('5')
  expect(read('5', 'v/x')).toBe('5')
})

test('in a list, the default replaces only the rejected items', () => {
  expect(read(['1', 'x', { deep: ['2', null] }], 'v/a', 0, 'int')).toEqual([1, 0, { deep: [2, null] }])
})

test('a list that the cast has no use for is not walked', () => {
  const seen = []
  const results = ['v/d', 'v/f', 'v/b'].map((name) => read([['7']], name, 0, (value) => seen.push(value)))
  expect([results, seen]).toEqual([[0, 0, true], []])
})
