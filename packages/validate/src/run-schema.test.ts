import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { Validate, validate } from './index.js'

const errorsOf = (input, rules, options?) => new Validate(rules, options).errors(input)

describe.each([
  [
    'zod',
    z.object(
      {
        name: z.string().trim().min(2, 'Too short :rule'),
        tags: z.array(z.string('Not text')).refine(async (tags) => tags.length < 3, 'Too many'),
      },
      'No object',
    ),
  ],
  [
    'valibot',
    v.objectAsync(
      {
        name: v.pipe(v.string(), v.trim(), v.minLength(2, 'Too short :rule')),
        tags: v.pipeAsync(
          v.array(v.string('Not text')),
          v.checkAsync(async (tags) => tags.length < 3, 'Too many'),
        ),
      },
      'No object',
    ),
  ],
])('a schema of %s', (_name, schema) => {
  test('gives its output', async () => {
    expect(await validate({ name: ' Ann ', tags: [], admin: true }, schema)).toEqual({ name: 'Ann', tags: [] })
  })

  test('gives its issues by field, which messages can replace', async () => {
    await expect(validate({ name: 'A', tags: ['a', 1] }, schema)).rejects.toMatchObject({
      status: 422,
      errors: { name: 'Too short :rule', 'tags.1': 'Not text' },
    })
    expect(
      await errorsOf({ name: 'Ann', tags: ['a', 'b', 'c'] }, schema, {
        translate: (key) => ({ 'Too many': '太多' })[key],
      }),
    ).toEqual({ tags: '太多' })
    expect(
      await errorsOf({ name: 'Ann', tags: [1] }, schema, {
        messages: { 'tags.*': 'Bad :attribute' },
        titles: { 'tags.*': 'tag' },
      }),
    ).toEqual({ 'tags.0': 'Bad tag' })
    expect(await errorsOf(null, schema)).toEqual({ _: 'No object' })
    await expect(new Validate(schema).only('name').validate({})).rejects.toMatchObject({ code: 'E_INVALID_RULE' })
  })
})
