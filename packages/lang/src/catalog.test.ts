import { expect, test } from 'vitest'
import { lang } from './index.js'

test('keys ignore case, at any depth, and a later spelling wins', () => {
  const { t } = lang({
    packs: {
      en: [
        { Hello: 'old', User: { Name: { First: 'First' } } },
        { HELLO: 'new', 'A. B': 'dots' },
      ],
    },
  })
  expect([t('Hello'), t('user.NAME.first'), t('a. b')]).toEqual(['new', 'First', 'dots'])
})

test('keys of a group that differ only in case stay apart', () => {
  const { t } = lang({ packs: { en: [{ unit: { m: 'minute', M: 'month' } }, { Unit: { m: 'min' } }] } })
  expect([t('UNIT.m'), t('unit.M')]).toEqual(['min', 'month'])
})

test('names that every object inherits are ordinary keys', () => {
  const { t, has } = lang({ packs: { fr: JSON.parse('{"constructor":"a","__proto__":{"x":"b"}}') } })
  expect([t('constructor', null, 'fr'), t('__proto__.x', null, 'fr'), {}.x]).toEqual(['a', 'b', undefined])
  expect([t('constructor'), has('toString'), t('x', null, 'constructor')]).toEqual(['constructor', false, 'x'])
})

test('an empty message counts; null and a group do not', () => {
  const { t, has } = lang({ packs: { en: { a: 'A', b: 'B', days: ['Sun', 1] }, fr: { a: '', b: null } } })
  expect([t('a', null, 'fr'), t('b', null, 'fr'), t('days.1'), t('days')]).toEqual(['', 'B', '1', 'days'])
  expect([has('b', 'fr'), has('days')]).toEqual([true, false])
})

test('a region falls back to its language, then to the default, never to the other script', () => {
  const { t } = lang({
    packs: {
      en: { a: 'en', b: 'en' },
      pt: { a: 'pt' },
      'pt-BR': {},
      zh: { a: 'zh', b: 'zh' },
      'zh-Hant': { b: 'hant' },
      'zh-TW': {},
    },
  })
  expect(['pt-BR', 'zh-TW', 'de'].map((locale) => `${t('a', null, locale)} ${t('b', null, locale)}`)).toEqual([
    'pt en',
    'en hant',
    'en en',
  ])
})

test('a message that stands in keeps the plural rules of its own language', () => {
  const files = '{n, plural, one {# file} other {# files}}'
  const { t } = lang({ packs: { en: { files }, ru: { own: files }, zh: {} } })
  expect(t('own', { n: 21 }, 'ru')).toBe('21 file')
  expect([t('files', { n: 21 }, 'ru'), t('files', { n: 1 }, 'zh')]).toEqual(['21 files', '1 file'])
})

test('the default takes the pack that suits it, and needs none', () => {
  expect({ ...lang({ packs: { fr: {}, en_US: {} } }) }).toMatchObject({ locale: 'en-US', locales: ['en-US', 'fr'] })
  expect(lang({ default: 'zh-CN', packs: { 'zh-cn': {} } }).locales).toEqual(['zh-CN'])
  expect(lang({ packs: { fr: {} } }).locales).toEqual(['en', 'fr'])
})

test('allow limits what visitors choose, not what code asks for', () => {
  const { t, locales } = lang({ allow: ['de', 'fr-CA'], packs: { fr: { a: 'fr' }, ja: { a: 'ja' } } })
  expect([locales, t('a', null, 'fr-CA'), t('a', null, 'ja')]).toEqual([['en', 'de', 'fr-CA'], 'fr', 'ja'])
})

test("a library's messages lie under the app's, language by language", () => {
  const translator = lang({ default: 'fr', packs: { fr: { b: 'app fr' }, 'zh-Hans': { a: 'app zh' } } })
  const { t } = translator
  expect(t('b', null, 'zh')).toBe('app fr')
  translator.addDefaults({ en: { b: 'lib en', c: 'lib en' }, 'zh-cn': { a: 'lib zh', b: 'lib zh' } })
  expect(['a', 'b', 'c'].map((key) => t(key, null, 'zh'))).toEqual(['app zh', 'lib zh', 'lib en'])
  expect([t('b'), t('c'), translator.locales]).toEqual(['app fr', 'lib en', ['fr', 'zh-Hans']])
})

test('a pack that is not all text is refused', () => {
  const circle = {}
  circle.again = circle
  expect(() => lang({ packs: { en: circle } })).toThrow(/in a circle/)
  expect(() => lang({ packs: { en: { a: { b: () => '' } } } })).toThrow(/"a\.b" is neither text nor a group/)
})
