import { byteRange, parseHttpDate } from '@onionkit/core/internal'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { notModified } from './conditional.js'
import { wishesOf } from './reuse.js'
import { planStorage } from './storable.js'
import { selectorOf } from './vary.js'

const NOW = Date.UTC(2030, 0, 1)
const DEFAULTS = { ttl: 60, heuristic: true, staleWhileRevalidate: 0, staleIfError: 0 }
const check = (property) => fc.assert(property, { seed: 9111, numRuns: 1000 })
const plan = (fields) => planStorage({ status: 200, fields, requestedAt: NOW, receivedAt: NOW }, false, DEFAULTS)

const PIECES = [
  'max-age',
  's-maxage',
  'no-cache',
  'public',
  '=',
  '=60',
  '"',
  '\\',
  ',',
  ', ',
  ';',
  '(',
  ')',
  ' ',
  'a',
  '-',
]
const junk = fc.array(fc.constantFrom(...PIECES), { maxLength: 12 }).map((pieces) => pieces.join(''))

test('every date that Date writes is read back', () => {
  const seconds = fc.integer({ min: 0, max: 2 ** 35 })
  check(fc.property(seconds, (time) => parseHttpDate(new Date(time * 1000).toUTCString(), NOW) === time * 1000))
})

test.each([
  ['Monday, 01-Jan-80 00:00:00 GMT', Date.UTC(2080, 0)],
  ['Thursday, 01-Jan-81 00:00:00 GMT', Date.UTC(1981, 0)],
  ['Tue Jan  1 00:00:00 2030', NOW],
  ['Tue, 31 Feb 2030 00:00:00 GMT', undefined],
  ['Tue, 01 Jan 2030 24:00:00 GMT', undefined],
  ['Tue, 1 Jan 2030 00:00:00 GMT', undefined],
  ['Tue, 01 Jan 30 00:00:00 GMT', undefined],
  ['Tue, 01-Jan-2030 00:00:00 GMT', undefined],
  ['2030-01-01T00:00:00Z', undefined],
])('the date %s', (text, time) => {
  expect(parseHttpDate(text, NOW)).toBe(time)
})

test('whatever stands in the headers, a plan has finite times', () => {
  const names = ['cache-control', 'cdn-cache-control', 'expires', 'age', 'date', 'last-modified', 'vary']
  check(
    fc.property(fc.dictionary(fc.constantFrom(...names), junk), (fields) => {
      const result = plan(fields)
      expect(Object.values(wishesOf(fields))).not.toContain(Number.NaN)
      return typeof result === 'string' || (Number.isFinite(result.until) && Number.isFinite(result.freshness.bornAt))
    }),
  )
})

test('private at either end of any Cache-Control is obeyed', () => {
  check(
    fc.property(junk, fc.constantFrom('private', 'no-store'), (text, word) =>
      [`${word}, ${text}`, `${text}, ${word}`].every((value) => typeof plan({ 'cache-control': value }) === 'string'),
    ),
  )
})

test('a range lies inside the body', () => {
  const bound = fc.option(fc.nat(30), { nil: '' })
  const specs = fc.array(fc.tuple(bound, bound).map((ends) => ends.join('-')))
  check(
    fc.property(specs, fc.nat(20), (list, size) => {
      const range = byteRange(`bytes=${list}`, size)
      return typeof range !== 'object' || (range.start >= 0 && range.start <= range.end && range.end < size)
    }),
  )
})

test('headers of the largest size that Node accepts are read without backtracking', () => {
  for (const unit of ['"', ' ', ',', 'a=(1 ', '\\"', ';a', 'W/']) {
    const text = `${unit.repeat(16_000 / unit.length)}&`
    expect(plan({ 'cache-control': text, 'cdn-cache-control': text })).toHaveProperty('freshness.source', 'ttl')
    expect(notModified({ 'if-none-match': text }, { etag: '"x"' }, NOW)).toBe(false)
    expect(selectorOf(['accept-language'], { 'accept-language': text })).toContain('&')
  }
})
