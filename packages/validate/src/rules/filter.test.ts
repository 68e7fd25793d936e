import { expect, test } from 'vitest'
import { Validate, validate } from '../index.js'

test.each([
  ['validate_email', 'ann@a.test', 'ann@', 'v must be an email address'],
  ['validate_url', 'https://a.test/', 'javascript://a/%0Ab', 'v must be a web address'],
  ['VALIDATE_IP', '::1', '1.2.3', 'v must be an IP address'],
  ['validate_mac', '00:1a:2b:3c:4d:5e', '00:1a', 'v must be a MAC address'],
  ['int', '0', '1.5', 'v must be a whole number'],
  ['float', '-1.5', ['1'], 'v must be a number'],
  ['bool', false, 'maybe', 'v must be a boolean, 1 or 0'],
])('filter:%s', async (name, good, bad, message) => {
  const validator = new Validate({ v: `filter:${name}` })
  expect(await validator.validate({ v: good })).toEqual({ v: good })
  expect(await validator.errors({ v: bad })).toEqual({ v: message })
})

test("a message for the field's filter is used", async () => {
  const validator = new Validate({ v: { filter: 'int' } }, { messages: { 'v.filter': 'No' } })
  expect(await validator.errors({ v: 'x' })).toEqual({ v: 'No' })
})

test.each([
  ['token', 'formToken()'],
  ['require|token:__hash__', 'formToken()'],
  ['method:post', 'router.post()'],
  ['active_url', '"url"'],
  ['activeUrl:MX', 'extend()'],
  ['filter:email', 'validate_email'],
  ['filter:validate_ip,1048576', 'ip:ipv4'],
  ['/^\\d{6}$/', '"regex:"'],
  [{ filter: 274 }, 'validate_email'],
  ['unique:user,status=1&name=a', 'a^b'],
  ['unique:app\\model\\User', 'name of a table'],
])('%j names what to use instead, whatever the input', async (rules, advice) => {
  await expect(validate({}, { v: rules }, { exists: () => false })).rejects.toMatchObject({
    code: 'E_INVALID_RULE',
    message: expect.stringContaining(advice),
  })
})

test('those names are free for rules of your own', async () => {
  const validator = new Validate({ v: 'token' }).extend('token', (value) => value === 'right')
  expect(await validator.validate({ v: 'right' })).toEqual({ v: 'right' })
})
