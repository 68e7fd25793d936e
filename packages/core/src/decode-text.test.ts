import { expect, test } from 'vitest'
import { decodeText } from './decode-text.js'

const TEXT = 'a = 书\r\nb = \ufffd\rc'
const utf16 = (text) => Buffer.from(text, 'utf16le')

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with two marks', Buffer.from(`\ufeff\ufeff${TEXT}`)],
  ['UTF-16', utf16(`\ufeff${TEXT}`)],
  ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 without a mark', utf16(TEXT)],
  ['big-endian UTF-16 without a mark', utf16(TEXT).swap16()],
])('reads %s', (_, bytes) => {
  expect(decodeText(bytes, 'file')).toBe('a = 书\nb = \ufffd\nc')
})

test.each([
  ['a code page', Buffer.from('a\r\ncaf\xe9', 'latin1'), 'file:2:'],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'file:1:'],
])('refuses %s, and gives the line', (_, bytes, place) => {
  expect(() => decodeText(bytes, 'file')).toThrow(place)
})
