import { IncomingMessage, ServerResponse } from 'node:http'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import {
  deletePath,
  escapeHtml,
  getPath,
  isPageVisit,
  loadPeer,
  markPrivate,
  OnionkitError,
  setPath,
} from './internal.js'

test('dotted paths read, write and delete own data only', () => {
  const data = { 'a.b': 1, list: ['x', 'y'], text: 'abc' }
  const read = ['a.b', 'list.1', 'list.length', 'text.0', 'toString', 'no.such'].map((path) => getPath(data, path))
  expect(read).toEqual([1, 'y', undefined, undefined, undefined, undefined])
  setPath(data, 'text.deep.er', 2)
  expect([deletePath(data, 'list.0'), deletePath(data, 'list.5')]).toEqual([true, false])
  expect(data).toEqual({ 'a.b': 1, list: ['y'], text: { deep: { er: 2 } } })
  expect(() => setPath(data, 'a.__proto__.x', 1)).toThrow(/"__proto__" cannot be part/)
})

test('escaped text cannot leave an attribute', () => {
  expect(escapeHtml(`<a b="c" d='e'>&amp;`)).toBe('&lt;a b=&quot;c&quot; d=&#039;e&#039;&gt;&amp;amp;')
})

test('only the message of a client error is exposed', () => {
  expect([400, 503].map((status) => new OnionkitError('E_X', 'x', { status }).expose)).toEqual([true, false])
})

test('a missing peer is named, and any other failure passes as it is', async () => {
  const missing = (name) => () => {
    throw Object.assign(new Error(`Cannot find package '${name}'`), { code: 'ERR_MODULE_NOT_FOUND' })
  }
  await expect(loadPeer('pg', 'PostgreSQL', missing('pg'))).rejects.toThrow('Run: npm install pg')
  await expect(loadPeer('pg', 'PostgreSQL', missing('pg-types'))).rejects.toThrow("Cannot find package 'pg-types'")
})

test.each([
  [undefined, 'private'],
  ['Public, max-age=60, s-maxage=600', 'private, max-age=60'],
  ['private="a, b", no-cache="c, d"', 'private, no-cache="c, d"'],
  ['no-store', 'private, no-store'],
])('a private mark turns %s into %s, before or after it is set', (value, expected) => {
  for (const markFirst of [true, false]) {
    const res = new ServerResponse(new IncomingMessage())
    if (markFirst) markPrivate({ res })
    if (value) res.setHeader('cache-control', value)
    markPrivate({ res })
    expect(res.getHeader('cache-control')).toBe(expected)
  }
})

describe.each(hosts)('$name', (host) => {
  test.each([
    [{ accept: 'text/html,application/xhtml+xml,*/*;q=0.8' }, true],
    [{ accept: 'text/html', 'x-requested-with': 'com.example.app' }, true],
    [{ accept: '*/*', 'sec-fetch-mode': 'navigate' }, true],
    [{ accept: 'text/html', 'x-requested-with': 'XMLHttpRequest' }, false],
    [{ accept: 'application/json, text/html;q=0.5' }, false],
    [{ accept: 'text/html;q=0' }, false],
    [{ accept: '*/*' }, false],
    [{}, false],
  ])('%j is a page visit: %s', async (headers, expected) => {
    const handler = (ctx) => {
      ctx.body = String(isPageVisit(ctx))
    }
    expect((await (await host.serve({ handler })).request('/', { headers })).text).toBe(String(expected))
  })
})
