import { expect, test } from 'vitest'
import { originMatcher } from './origins.js'

const matcher = (patterns) => originMatcher(patterns, { option: 'origin' })

test.each([
  ['https://a.test', 'https://a.test'],
  [' HTTPS://A.Test:443/ ', 'https://a.test'],
  ['http://a.test:80', 'http://a.test'],
  ['http://localhost:3000/', 'http://localhost:3000'],
  ['http://[::1]:8080', 'http://[::1]:8080'],
  ['https://bücher.test', 'https://xn--bcher-kva.test'],
  ['capacitor://localhost', 'capacitor://localhost'],
  ['safari-web-extension://AB-12', 'safari-web-extension://AB-12'],
  ['https://*.a.test', 'https://x.a.test'],
  ['https://*.A.test:443/', 'https://y.x.a.test'],
  ['http://*.localhost:3000', 'http://app.localhost:3000'],
  [/^http:\/\/localhost:\d+$/, 'http://localhost:5173'],
  [['https://a.test', 'null'], 'null'],
])('%s admits %s', (patterns, origin) => {
  expect(matcher(patterns)(origin)).toBe(true)
})

test.each([
  'https://evila.test',
  'https://a.test.evil.test',
  'https://x.a.test.evil.test',
  'http://a.test',
  'http://x.a.test',
  'https://a.test:8443',
  'https://x.a.test:8443',
  'https://.a.test',
  'https://x..a.test',
  'https://*.a.test',
  'https://evil.test/.a.test',
  'https://evil.test#.a.test',
  'https://evil.test@x.a.test',
  'https://evil.test, https://x.a.test',
  `https://${'x.'.repeat(4000)}a.test`,
  'null',
  '',
  undefined,
])('an exact origin and its subdomain pattern refuse case %#', (origin) => {
  expect(matcher(['https://a.test', 'https://*.a.test'])(origin)).toBe(false)
})

test('a subdomain pattern leaves out the domain itself, and no pattern admits nothing', () => {
  expect(matcher('https://*.a.test')('https://a.test')).toBe(false)
  expect(matcher(undefined)('https://a.test')).toBe(false)
  expect(matcher([])('https://a.test')).toBe(false)
})

test('a RegExp never admits null or a value that is no origin', () => {
  expect(['null', 'https://evil.test/a.test', 'https://b.test'].map(matcher(/./))).toEqual([false, false, true])
})

test('stateful RegExp flags give the same answer each time', () => {
  const origins = Array(3).fill('https://a.test')
  expect(origins.map(matcher(/^https:\/\/a\.test$/g))).toEqual([true, true, true])
  expect(origins.map(matcher(/https:\/\/a\.test$/y))).toEqual([true, true, true])
  expect(origins.map(matcher(/a\.test$/y))).toEqual([false, false, false])
})

test.each([
  '*',
  'https://*',
  'https://*.',
  'https://*a.test',
  'https://x.*.test',
  'https://.a.test',
  'http://localhost:*',
  '*.a.test',
  'a.test',
  'localhost:3000',
  'https://a.test/app',
  'https://a.test?x',
  'https://user@a.test',
  'https://a.test:99999',
  'https://a.test,https://b.test',
  '',
  null,
  7,
])('%j is refused at construction', (pattern) => {
  expect(() => matcher([pattern])).toThrow(/"origin" must be an origin/)
})
