import fc from 'fast-check'
import { expect, it } from 'vitest'
import { isGenuine, issuedAt, issueToken } from './token.js'

const secret = 'NrkxBLXTKRjXgp7Niq_y8_Ta'

it('opens a token of version 1', () => {
  const token = '1u0Lu9veKVIE0pzV7eXFFxVjLuuB_N6ENm_jkUPFLGarBAO-ese7VvALe'
  expect([isGenuine(token, secret), isGenuine(token, 'another secret')]).toEqual([true, false])
  expect(new Date(issuedAt(token)).toISOString()).toMatch(/^2026-12-20T04:41:36/)
})

it('has no second spelling, so a spent token cannot pass for a new one', () => {
  const token = issueToken(secret)
  for (let index = 0; index < token.length; index++) {
    for (const letter of 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_+/= ') {
      const respelt = token.slice(0, index) + letter + token.slice(index + 1)
      expect(isGenuine(respelt, secret)).toBe(respelt === token)
    }
  }
  for (const padded of [`${token}=`, `${token}\n`, ` ${token}`]) expect(isGenuine(padded, secret)).toBe(false)
})

it('repeats nothing but its version from one token to the next', () => {
  const tokens = Array.from({ length: 600 }, () => issueToken(secret))
  for (let start = 1; start < 49; start += 4) {
    expect(new Set(tokens.map((token) => token.slice(start, start + 8))).size).toBe(tokens.length)
  }
})

it('refuses any other value without throwing', () => {
  const junk = fc.oneof(
    fc.anything(),
    fc.string({ unit: 'binary', minLength: 56, maxLength: 56 }).map((text) => `1${text}`),
  )
  fc.assert(
    fc.property(junk, (value) => !isGenuine(value, secret)),
    { seed: 1 },
  )
})
