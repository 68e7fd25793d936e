import { describe, expect, onTestFinished, test } from 'vitest'
import { Validate, ValidationError, validate } from './index.js'

const errorsOf = (input, rules, options?) => new Validate(rules, options).errors(input)

test('a failure is a coded 422 with the first error of each field, and holds no input', async () => {
  const rules = { name: 'require|max:3', 'age|Your age': 'number|between:1,120', password: 'min:9|number' }
  const error = await validate({ age: '0', password: 'hunter2' }, rules).catch((error) => error)
  expect(error).toBeInstanceOf(ValidationError)
  expect(error).toMatchObject({ code: 'E_VALIDATION', status: 422, expose: true, message: 'name is required' })
  expect(error.errors).toEqual({
    name: 'name is required',
    age: 'Your age must be between 1 and 120',
    password: 'password must have at least 9 characters',
  })
  expect(await errorsOf({ age: 0 }, rules, { batch: false })).toEqual({ name: 'name is required' })
  for (const input of [undefined, null, 'text', []])
    expect(await errorsOf(input, rules)).toEqual({ name: 'name is required' })
})

describe('the result', () => {
  test('holds only validated fields, at every depth, as they were given', async () => {
    const input = {
      name: 'Ann',
      note: '',
      age: '7',
      admin: true,
      user: { city: 'x', role: 'root' },
      items: [{ id: 1, price: 0 }],
      free: { a: 1 },
      none: [],
    }
    const rules = {
      name: 'require',
      note: 'max:9',
      age: 'number',
      absent: 'email',
      user: 'array',
      'user.city': 'alpha',
      'items.*.id': 'number',
      free: 'array',
      none: 'array',
      'none.*': 'alpha',
    }
    const before = structuredClone(input)
    expect(await validate(input, rules)).toStrictEqual({
      name: 'Ann',
      note: '',
      age: '7',
      user: { city: 'x' },
      items: [{ id: 1 }],
      free: { a: 1 },
      none: [],
    })
    expect(input).toEqual(before)
  })

  test('never reads or writes a prototype', async () => {
    const result = await validate(JSON.parse('{"a":{"__proto__":{"x":"1"},"b.c":{"x":"2"}}}'), {
      'a.*.x': 'number',
      toString: 'alpha',
    })
    expect([result, result.a.x, {}.x]).toEqual([{ a: { 'b.c': { x: '2' } } }, undefined, undefined])
    expect(await errorsOf({ a: [] }, { 'a.length': 'require' })).toBeDefined()
    await expect(validate({}, { '__proto__.x': 'alpha' })).rejects.toMatchObject({ code: 'E_INVALID_RULE' })
  })
})

test('dotted fields and wildcards', async () => {
  const rules = { 'user.name': 'require', 'rows.*.to|End': 'require|gt:rows.*.from', 'tags.*': 'alpha' }
  const input = { user: 'x', rows: [{ from: 1, to: 2 }, { from: 5, to: 3 }, {}], tags: 'abc' }
  expect(await errorsOf(input, rules, { titles: { 'rows.*.from': 'Start' } })).toEqual({
    'user.name': 'user.name is required',
    'rows.1.to': 'End must be more than Start',
    'rows.2.to': 'End is required',
    tags: 'tags must be a list',
  })
  expect(Object.keys(await errorsOf({ tags: Array(50_000).fill(1) }, { 'tags.*': 'alpha' }))).toHaveLength(100)
})

describe('scenes', () => {
  class UserValidate extends Validate {
    rules = { name: 'require|max:3', age: 'require|number', address: 'array', 'address.city': 'require' }
    scenes = {
      short: ['name', 'address'],
      edit: (whole) =>
        whole.remove('address').remove('age', 'require').append('name', 'max:5|alpha').append({ id: 'require' }),
      broken: (whole) => void whole.only('name'),
    }
  }
  const validator = new UserValidate()

  test('narrow, remove and append, side by side on one validator', async () => {
    const failing = async (scene) => Object.keys(await scene.errors({ name: 'Annie' }))
    expect(await Promise.all([validator.scene('short'), validator.scene('edit'), validator].map(failing))).toEqual([
      ['name', 'address.city'],
      ['id'],
      ['name', 'age', 'address.city'],
    ])
    expect(await validator.scene('edit').validate({ id: 1, name: 'Annie', address: { city: 'x' } })).toEqual({
      id: 1,
      name: 'Annie',
    })
    expect(
      await validator
        .only('address')
        .remove('address.city')
        .validate({ address: { city: 'x' } }),
    ).toEqual({ address: {} })
  })

  test('mistakes are named', async () => {
    expect([validator.hasScene('edit'), validator.hasScene('toString')]).toEqual([true, false])
    expect(() => validator.scene('edti')).toThrow('short, edit')
    expect(() => validator.scene('broken')).toThrow('must return')
    await expect(validator.only(['nmae']).validate({})).rejects.toThrow('"nmae"')
    class Misnamed extends Validate {
      rule = { name: 'require' }
    }
    await expect(new Misnamed().validate({})).rejects.toMatchObject({ code: 'E_INVALID_OPTION' })
  })
})

describe('rules of your own', () => {
  test('extend: async, with arguments, and skipped on empty values unless it insists', async () => {
    const calls = []
    const validator = new Validate({ 'a|A': 'number|multiple:3', b: 'multiple:3', code: 'captcha' })
      .extend(
        'multiple',
        async (...args) => calls.push(args) > 0 && args[0] % Number(args[1]) === 0,
        ':attribute: not by :rule',
      )
      .extend('captcha', (value) => value === 'ok' || 'Wrong :attribute', { always: true })
    expect(await validator.errors({ a: 4 })).toEqual({ a: 'A: not by 3', code: 'Wrong code' })
    await validator.errors({ a: 'x' })
    expect(calls).toEqual([[4, '3', { a: 4 }, 'a', 'A']])
    await expect(validate({}, { a: 'captcha' })).rejects.toThrow('unknown rule "captcha"')
  })

  test('only true passes, and a throw is not a verdict', async () => {
    for (const answer of [undefined, null, 1, {}, ''])
      expect(await errorsOf({}, { a: () => answer })).toEqual({ a: 'a is not valid' })
    expect(await errorsOf({ a: 1, b: 1 }, { a: ['number', async (value, data) => value === data.b] })).toBeUndefined()
    await expect(errorsOf({}, { a: () => Promise.reject(new Error('down')) })).rejects.toThrow('down')
  })

  test('methods and named patterns of a class', async () => {
    class Post extends Validate {
      rules = { title: 'notWord:spam', why: 'requireCallback:isLong', slug: 'slug', code: 'regex:slug' }
      patterns = { slug: '[a-z-]+' }
      #limit = 3
      notWord(value, word) {
        return value !== word
      }
      isLong(_value, data) {
        return data.title.length > this.#limit
      }
    }
    expect(Object.keys(await new Post().errors({ title: 'spam', slug: 'A', code: 'A' }))).toEqual([
      'title',
      'why',
      'slug',
      'code',
    ])
    expect(await new Post().errors({ title: 'ok', slug: 'a-b' })).toBeUndefined()
  })

  test('a maker reaches new and older validators once, under their own hooks, until it is removed', async () => {
    const older = new Validate({ a: 'odd' }, { locale: 'en' })
    let made = 0
    const undo = Validate.maker((validator) => [
      made++,
      validator.extend('odd', (value) => value % 2 === 1).use({ locale: 'zh' }),
    ])
    onTestFinished(undo)
    await older.errors({ a: 1 })
    expect([await older.errors({ a: 2 }), await errorsOf({ a: 2 }, { a: 'odd' }), made]).toEqual([
      { a: 'a is not valid' },
      { a: 'a不正确' },
      2,
    ])
    undo()
    await expect(validate({}, { a: 'odd' })).rejects.toMatchObject({ code: 'E_INVALID_RULE' })
  })
})

test('unique asks its hook, and spares a row only by a key that the rules cover', async () => {
  async function asked(rules, input) {
    const queries = []
    const errors = await errorsOf(input, rules, { exists: async (query) => queries.push(query) > 0 })
    expect(errors).toEqual({ name: 'name is already taken' })
    return queries
  }
  const input = { id: 7, name: 'Ann', site: 2 }
  expect(await asked({ name: 'unique:users' }, input)).toStrictEqual([{ table: 'users', where: { name: 'Ann' } }])
  expect(await asked({ id: 'number', name: 'unique:users,login' }, input)).toEqual([
    { table: 'users', where: { login: 'Ann' }, except: { column: 'id', value: 7 } },
  ])
  expect(await asked({ name: 'unique:users,name^site,9,uid' }, input)).toEqual([
    { table: 'users', where: { name: 'Ann', site: 2 }, except: { column: 'uid', value: '9' } },
  ])
  for (const odd of [{ name: ['Ann'] }, { site: {} }, { name: 'a\0' }])
    expect(await asked({ name: 'unique:users,name^site' }, { ...input, ...odd })).toEqual([])
  expect(await errorsOf(input, { name: 'unique:users' }, { exists: () => false })).toBeUndefined()
})

test('unique does not show the database a value that its own field refuses', async () => {
  const exists = () => Promise.reject(new Error('invalid input syntax for type integer'))
  const rules = { name: 'unique:users,name^site', id: 'number', site: 'number' }
  for (const field of ['id', 'site']) {
    const input = { name: 'Ann', id: 1, site: 1, [field]: 'abc' }
    expect(Object.keys(await errorsOf(input, rules, { exists }))).toEqual([field])
  }
  const pair = { a: 'unique:users,a^b', b: 'unique:users,a^b' }
  expect(Object.keys(await errorsOf({ a: 1, b: 2 }, pair, { exists: () => true }))).toEqual(['a', 'b'])
})

test('a list under a wildcard keeps its length, without holes, also when it is empty', async () => {
  const input = { rows: [{ admin: 1 }, 'x', { note: 'a' }, null], tags: [], user: { tags: [] } }
  const rules = { 'rows.*.note': 'alpha', 'tags.*': 'alpha', 'user.tags.*': 'alpha', 'absent.*.note': 'alpha' }
  expect(await validate(input, rules)).toStrictEqual({
    rows: [{}, {}, { note: 'a' }, {}],
    tags: [],
    user: { tags: [] },
  })
  const withItems = await validate(input, { 'rows.*.note': 'alpha', 'rows.*': () => true })
  expect(withItems).toStrictEqual({ rows: [{}, 'x', { note: 'a' }, null] })
})

test('options are checked', () => {
  for (const make of [
    () => new Validate({ name: 'require' }, { 'name.require': 'Who are you?' }),
    () => new Validate({ name: 'require' }, { message: { name: 'Who are you?' } }),
    () => new Validate({}, { messages: 'x' }),
    () => new Validate({}, { translate: {} }),
    () => new Validate({}).extend('a|b', () => true),
    () => Validate.maker(1),
  ]) {
    expect(make).toThrow(expect.objectContaining({ code: 'E_INVALID_OPTION' }))
  }
})

test.each([
  [Promise.resolve({ age: 'x' }), 'Await'],
  [new URLSearchParams('age=x'), 'Object.fromEntries'],
  [new Map([['age', 'x']]), 'Object.fromEntries'],
  [new FormData(), 'Object.fromEntries'],
])('input that hides its fields is refused, and not passed as empty (%#)', async (input, advice) => {
  await expect(validate(input, { age: 'integer' })).rejects.toMatchObject({
    code: 'E_INVALID_OPTION',
    message: expect.stringContaining(advice),
  })
})
