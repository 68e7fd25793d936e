import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { outsideData } from '../../../test/support/needs.js'
import { serveInput } from './fixtures/helpers.js'

const file = outsideData('thinkphp-request-cases.json')
const cases = file ? JSON.parse(readFileSync(file, 'utf8')) : []

/** What we give where the original has a quirk. */
const BETTER_RESULTS = {
  'get-all-empty': {},
  'get-dot-space-in-key': { 'a.b': '1', 'c d': '2' },
  'bracket-out-of-order': ['x', 'y'],
  'bracket-unclosed': { 'a[b': '1' },
  'get-s-swallowed': { s: 'shoes', page: '2' },
  'dotted-into-string': undefined,
  'cast-d-overflow': undefined,
  'cast-d-array': undefined,
  'cast-skipped-when-equal-default': 5,
  'cast-b-false': false,
  'cast-b-off': false,
  'cast-s-json-false': 'false',
  'filter-strtoupper-non-ascii': 'CAFÉ',
  'filter-trim-json-number': { n: 5, ok: true, z: null },
  'json-empty-object': {},
  'param-numeric-key-renumbered': { 5: 'x', a: '1' },
  'only-no-cast-or-dots': { a: 1, u: { n: 'x' }, b: '2' },
  'except-null-survives': { n: 1 },
  'cookie-dot-in-name': '1',
  'method-field-left-in-put': { a: '1' },
  'method-header-on-get': 'GET',
  'method-header-unlisted': 'POST',
  'isget-post-as-get': false,
  'ismobile-php-client': false,
  'type-browser': 'html',
  'host-forwarded': 'example.test',
  'domain-forwarded-proto': 'http://example.test',
  'url-rewrite-header': '/t',
  'pathinfo-s-param': 't',
}

const ERRORS = {
  'cast-s-array': { code: 'E_INPUT_TYPE', status: 400 },
  'filter-unknown-name': { code: 'E_UNKNOWN_FILTER', message: expect.stringContaining('"trimm"') },
  'json-malformed': { code: 'E_BODY_MALFORMED', reply: { status: 400 } },
}

describe.skipIf(!file).each(hosts)("ThinkPHP's recorded calls on $name", (host) => {
  test('every quirk has a stated result', () => {
    const special = cases.filter((recorded) => recorded.quirk || recorded.throws).map(({ id }) => id)
    expect(special.sort()).toEqual(Object.keys({ ...BETTER_RESULTS, ...ERRORS }).sort())
  })

  test.each(cases)('$id', async ({ id, request: { path, ...sent }, call, args, quirk, result }) => {
    const { ask } = await serveInput(host)
    const answer = ask((input) => input[call](...args), path, sent)
    if (id in ERRORS) return expect(answer).rejects.toMatchObject(ERRORS[id])
    // Node's client always adds this header.
    const added = id === 'header-all' && { connection: 'close' }
    expect(await answer).toStrictEqual(
      quirk ? BETTER_RESULTS[id] : added ? { ...result, ...added } : (result ?? undefined),
    )
  })
})
