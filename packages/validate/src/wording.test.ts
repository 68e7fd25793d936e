import { describe, expect, test } from 'vitest'
import { Validate } from './index.js'

const errorsOf = (input, rules, options?) => new Validate(rules, options).errors(input)

describe('messages', () => {
  test('by field and rule, with markers that are filled once', async () => {
    const rules = { 'a|:rule': 'max:1', b: 'between:1,5', c: 'required', d: 'email', 'e.*': 'email' }
    const messages = {
      'a.max': ':attribute>:rule',
      a: 'unused',
      b: { between: ':1–{:2} by 10:15' },
      'c.required': 'C!',
      d: 'D!',
      'e.*.email': ':attribute!',
    }
    expect(await errorsOf({ a: 'xx', b: 9, d: 'x', e: ['x'] }, rules, { messages })).toEqual({
      a: ':rule>1',
      b: '1–5 by 10:15',
      c: 'C!',
      d: 'D!',
      'e.0': 'e.0!',
    })
  })

  test('in Chinese, by option, function or call', async () => {
    const rules = { 'name|姓名': 'require' }
    expect(await errorsOf({}, rules, { locale: 'zh-CN' })).toEqual({ name: '姓名不能为空' })
    const validator = new Validate(rules, { locale: () => 'zh_TW' })
    expect([await validator.errors({}), await validator.errors({}, { locale: 'fr' })]).toEqual([
      { name: '姓名不能为空' },
      { name: '姓名 is required' },
    ])
  })

  test('a language pack overrides messages, titles and keys', async () => {
    const pack = {
      'validate.require': ':attribute manque',
      'validate.attributes.a': 'Le nom',
      Age: 'Âge',
      bad: 'Mauvais :attribute',
    }
    const options = { translate: (key) => pack[key] ?? key, messages: { c: '{%bad}' } }
    expect(
      await errorsOf({ d: 'x' }, { a: 'require', 'b|Age': 'require', c: 'require', d: 'number' }, options),
    ).toEqual({ a: 'Le nom manque', b: 'Âge manque', c: 'Mauvais c', d: 'd may hold only digits' })
  })
})
