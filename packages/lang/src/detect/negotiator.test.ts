import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { memoize } from '../memoize.js'
import { parseTag } from '../tags.js'
import { Negotiator } from './negotiator.js'

const among = (names, aliases) => new Negotiator(names.split(' ').map(parseTag), aliases)

test.each([
  ['en pt', 'pt-BR', 'pt'],
  ['en pt', 'pt-br', 'pt'],
  ['en pt', 'fr, pt;q=0.8, en;q=0.5', 'pt'],
  ['en pt', 'pt;q=0, en', 'en'],
  ['en pt', 'en;q=0.1, pt ; Q=0.2', 'pt'],
  ['en pt', 'pt-BR, en', 'pt'],
  ['en pt', 'pt-BR, pt;q=0', undefined],
  ['en pt', 'pt-BR;q=0, pt', 'pt'],
  ['en pt-BR', 'pt;q=0, pt-BR', 'pt-BR'],
  ['en pt-BR pt-PT', 'pt, pt-BR;q=0', 'pt-PT'],
  ['en pt', '*', 'en'],
  ['en pt', 'en;q=0, *', 'pt'],
  ['en pt', 'de, *;q=0.5, en;q=0.1', 'pt'],
  ['en pt', ',,;q=1, en;q=x, en--US, pt_BR', 'pt'],
  ['zh-cn en-us', 'fr,en-US;q=0.9', 'en-us'],
  ['zh-cn en-us', 'en', 'en-us'],
  ['en-us en-gb', 'en-AU', 'en-gb'],
  ['fr en-gb en-us', 'en', 'en-us'],
  ['en es-ES es-419', 'es-MX', 'es-419'],
  ['en zh-cn zh-tw', 'zh-Hant', 'zh-tw'],
  ['en zh-cn zh-tw', 'zh-HK,zh;q=0.9', 'zh-tw'],
  ['en zh-tw zh-cn', 'zh-Hans-CN', 'zh-cn'],
  ['en zh-tw zh-cn', 'zh-Hans-TW', 'zh-cn'],
  ['en zh-tw zh-cn', 'zh', 'zh-cn'],
  ['en zh-Hans zh-Hant', 'zh-TW', 'zh-Hant'],
  ['en zh zh-tw', 'zh-MO', 'zh-tw'],
  ['en zh', 'zh-TW, en;q=0.5', 'zh'],
  ['en zh-cn', 'zh-TW, en;q=0.5', 'en'],
  ['en zh-cn', 'zh-TW', 'zh-cn'],
  ['en sr-Cyrl sr-Latn', 'sr-Latn-RS', 'sr-Latn'],
  ['en no', 'nb-NO', 'no'],
  ['en he', 'iw', 'he'],
  ['en nb', 'da', undefined],
])('of %s, "%s" chooses %s', (names, header, expected) => {
  expect(among(names).accepted(header)?.name).toBe(expected)
})

test('aliases apply to Accept-Language too, and never lead off the list', () => {
  const negotiator = among('en zh-tw', { yue: 'zh-tw', de: 'fr' })
  expect([negotiator.accepted('yue')?.name, negotiator.named('de')]).toEqual(['zh-tw', undefined])
})

test('only the start of a long header is read', () => {
  const negotiator = among('en pt')
  expect(negotiator.accepted(`pt;q=0.5,${'xx-YY,'.repeat(2000)}en`)?.name).toBe('pt')
  expect(negotiator.accepted(`${' '.repeat(509)}pt;q=0`)).toBeUndefined()
})

test('any text gives a language on offer, or none', () => {
  const negotiator = among('en-us en-gb zh-cn zh-hk zh-tw')
  const unit = fc.constantFrom(
    'en',
    'zh',
    'und',
    'Hant',
    'US',
    '001',
    'u',
    'x',
    '-',
    '-',
    '_',
    ',',
    ';q=',
    '0',
    '*',
    ' ',
    'é',
  )
  const property = fc.property(fc.string({ unit, maxLength: 12 }), (text) => {
    for (const tag of [negotiator.accepted(text), negotiator.named(text)]) {
      expect([undefined, 'en-us', 'en-gb', 'zh-cn', 'zh-hk', 'zh-tw']).toContain(tag?.name)
    }
  })
  fc.assert(property, { seed: 1, numRuns: 3000 })
})

test('answers are remembered, misses too, but not without bound', () => {
  const compute = vi.fn()
  const remembering = memoize(compute)
  remembering('first')
  remembering('first')
  expect(compute).toHaveBeenCalledTimes(1)
  for (let index = 0; index < 500; index++) remembering(String(index))
  remembering('first')
  expect(compute).toHaveBeenCalledTimes(502)
})
