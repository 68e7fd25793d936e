import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isLocalPath, pathMatcher } from './internal.js'

const matches = (effect, pattern, originalUrl) => pathMatcher(pattern, { option: 'except', effect })({ originalUrl })

test.each([
  ['/login', '/login?next=/a', true],
  ['/login', 'http://site.test/login', true],
  ['/login', '/loginlog', false],
  ['/login', '/admin/users/x/login', false],
  ['/login', '/admin?/login', false],
  ['/login', '/LOGIN', false],
  ['/docs/', '/docs/', true],
  ['/', '/', true],
  ['/*', '/a/b', true],
  ['/登录', '/%E7%99%BB%e5%bd%95', true],
  ['/assets/*', '/assets', true],
  ['/assets/*', '/assets/', true],
  ['/assets/*', '/assets/a%20b/.well-known/c..d.css', true],
  ['/assets/*', '/assets-old/a', false],
  ['/assets/*', '/admin/../assets/a', false],
  ...['..', '%2e%2E', '%252e%252e', '.%2e', '..;x'].map((up) => ['/assets/*', `/assets/${up}/admin`, false]),
  ...['%2f', '\\', '%5C'].map((slash) => ['/assets/*', `/assets/..${slash}admin`, false]),
  [/^\/v\d+\//, '/v2/', true],
  [/^\/Docs/, '/Docs', true],
  [(path) => path.startsWith('/share/'), '/share/AbC', true],
])('%s opens %s: %s', (pattern, url, expected) => {
  expect(matches('opens', pattern, url)).toBe(expected)
})

const spellingsOfAdmin = fc
  .tuple(
    fc.constantFrom('/', '//', '/./', '/x/../', '/%2e/', '/\\', '/%2F'),
    fc.mixedCase(fc.constant('admin')),
    fc.nat(5),
    fc.constantFrom('', '/', '/users', '//users/', '?a=/open', '#/open'),
  )
  .map(([start, word, at, end]) => {
    const escaped = [...word].map((letter, index) => (index === at ? `%${letter.charCodeAt(0).toString(16)}` : letter))
    return start + escaped.join('') + end
  })

test('no spelling of a guarded path is open, and every one is closed', () => {
  const property = fc.property(spellingsOfAdmin, (url) => {
    for (const allBut of [/^\/(?!admin)/, (path) => !path.startsWith('/admin')]) {
      expect(matches('opens', allBut, url)).toBe(false)
    }
    for (const only of ['/admin/*', /^\/admin/, (path) => path.startsWith('/admin')]) {
      expect(matches('closes', only, url)).toBe(true)
    }
  })
  fc.assert(property, { seed: 2, numRuns: 500 })
})

test('a RegExp with the g flag answers the same each time', () => {
  const open = pathMatcher(/^\/a/g, { option: 'except', effect: 'opens' })
  expect([1, 2, 3].map(() => open({ originalUrl: '/a' }))).toEqual([true, true, true])
})

test.each(['login', '/a*', '/*/b', '/a?b', 5, async () => false])('refuses the pattern %s', (pattern) => {
  expect(() => matches('opens', pattern, '/a')).toThrow(/The option "except" must be/)
})

test.each(['/posts/:id', '/:lang/about/*', '/posts/{id}', '/posts{/:id}'])('refuses the route %s', (pattern) => {
  expect(() => matches('closes', pattern, '/posts/1')).toThrow(/without route parameters/)
})

test('a colon within a segment is a letter like any other', () => {
  expect(matches('opens', '/v1/jobs:cancel', '/v1/jobs:cancel')).toBe(true)
})

test('a local path stays on the site', () => {
  expect(['/', '/a?b=//c', '/中'].filter(isLocalPath)).toHaveLength(3)
  const foreign = ['//a.test', '/\\a.test', '/\t/a.test', 'https://a.test', 'a', '', '/a\r\nX: 1', ['/']]
  expect(foreign.filter(isLocalPath)).toEqual([])
})
