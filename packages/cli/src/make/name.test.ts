import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseName } from './name.js'

test.each([
  ['User', 'controller/User', 'user'],
  ['user-login', 'controller/UserLogin', 'user-login'],
  ['user_login', 'controller/UserLogin', 'user-login'],
  ['userLogin', 'controller/UserLogin', 'user-login'],
  ['USER_LOGIN', 'controller/UserLogin', 'user-login'],
  [' user login.ts ', 'controller/UserLogin', 'user-login'],
  ['HTTPClient', 'controller/HTTPClient', 'http-client'],
  ['admin/v2/user', 'controller/admin/v2/User', 'user'],
  ['admin\\User.php', 'controller/admin/User', 'user'],
  ['shop@Order', 'shop/controller/Order', 'order'],
  ['后台/用户', 'controller/后台/用户', '用户'],
  ['e\u0301tat', 'controller/État', 'état'],
  ['class', 'controller/Class', 'class'],
  ['object', 'controller/ObjectController', 'object'],
  ['nul', 'controller/NulController', 'nul'],
])('%j is %s', (given, path, slug) => {
  const name = parseName(given, 'controller')
  expect([[...name.folders, name.className].join('/'), name.slug]).toEqual([path, slug])
})

test.each([
  ...['', ' ', '..', '../User', 'a/../../User', '..\\User', '/tmp/User', 'C:\\User', '..@User', '@User', 'a//User'],
  ...['admin/', '2fa', '---', "It's", 'A{}', 'A\0B', '😀', 'con/User', 'x'.repeat(201)],
])('refuses %j', (given) => {
  expect(() => parseName(given, 'service')).toThrow(expect.objectContaining({ code: 'E_INVALID_NAME' }))
})

test('any name is refused, or gives a valid class that stays in its folder', () => {
  const unit = fc.oneof(fc.constantFrom(...'abZ9./\\@-_ ßǆ中'), fc.string({ unit: 'binary', maxLength: 1 }))
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 6 }), (given) => {
      let name
      try {
        name = parseName(given, 'event')
      } catch (error) {
        return void expect(error.code).toBe('E_INVALID_NAME')
      }
      expect(new Function(`return class ${name.className} {}`)().name).toBe(name.className)
      expect(name.folders.join('')).not.toMatch(/[./\\]/)
    }),
    { seed: 1, numRuns: 2000 },
  )
})
