import { expect, test } from 'vitest'
import { settingsFrom } from '../options.js'
import { decodeBody } from './charset.js'
import { parseJson } from './json.js'

const limits = settingsFrom({ maxFields: 3, maxDepth: 3 })
const PADDING = ' '.repeat(300_000)

test.each(['', PADDING])('keys count per object, and brackets in strings not at all (%#)', (padding) => {
  const row = { a: '[[[[::::', b: '\\', c: '"{{{{' }
  const data = { rows: [row, row, row, row], x: row, y: 1 }
  expect(parseJson(JSON.stringify(data) + padding, limits)).toEqual(data)
  expect(() => parseJson(JSON.stringify({ ...data, z: 1 }) + padding, limits)).toThrow('maxFields')
})

test('a long text is refused for its keys before it is parsed', () => {
  expect(() => parseJson(`{"a":1,"b":[{}],"c":1,"d":${PADDING}`, limits)).toThrow('maxFields')
})

test('long text is decoded exactly, or refused', () => {
  const text = 'aé中😀\ufffd\ufeff'.repeat(1000)
  expect(decodeBody(Buffer.from(text), undefined)).toBe(text)
  expect(() => decodeBody(Buffer.from(text).subarray(0, -1), undefined)).toThrow('not valid UTF-8')
})

test.each(['__proto__', 'constructor', 'prototype'])('a long text loses %s, whichever letter is escaped', (key) => {
  const escaped = [...key].map(
    (letter, at) => `${key.slice(0, at)}\\u00${letter.charCodeAt(0).toString(16)}${key.slice(at + 1)}`,
  )
  for (const spelling of [key, ...escaped]) {
    expect(Object.keys(parseJson(`{"${spelling}":{"a":1},"b":1}${PADDING}`, limits))).toEqual(['b'])
  }
})
