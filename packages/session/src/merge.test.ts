import fc from 'fast-check'
import { expect, it } from 'vitest'
import { merge } from './merge.js'

const [ann, bob] = [{ id: 1, admin: true }, { id: 2 }]

it.each([
  ['fields of an object that both made', {}, { o: { a: 1 } }, { o: { b: 1 } }, { o: { a: 1, b: 1 } }],
  ['an id and another field', {}, { o: { id: 1 } }, { o: { b: 1 } }, { o: { id: 1, b: 1 } }],
  ['one key: the later wins', { n: 1 }, { n: 2 }, { n: 3 }, { n: 2 }],
  ['two appends', { l: [1] }, { l: [1, 2] }, { l: [1, 3] }, { l: [1, 3, 2] }],
  ['a removal and an append', { l: [1, 2] }, { l: [2] }, { l: [1, 2, 3] }, { l: [2, 3] }],
  ['an append to a list that was pulled', { l: [1] }, { l: [1, 2] }, {}, { l: [2] }],
  ['the same list, assigned twice', {}, { l: [1] }, { l: [1] }, { l: [1] }],
  ['two users, who never mix', {}, { user: bob }, { user: ann }, { user: bob }],
  ['an edit of a user who was replaced', { user: ann }, { user: { ...ann, x: 1 } }, { user: bob }, { user: bob }],
  ['an edit of an object that was deleted', { user: { a: 1 } }, { user: { a: 1, x: 1 } }, {}, {}],
])('settles %s', (_name, base, mine, theirs, expected) => {
  expect(merge(base, mine, theirs)).toStrictEqual(expected)
})

it('follows how sessionOf wrote a value', () => {
  const wrote = (path, how) => new Map([[path, how]])
  expect(merge({}, { o: { a: 1 } }, { o: { b: 1 } }, wrote('o', 'set'))).toEqual({ o: { a: 1 } })
  expect(merge({}, { l: [1] }, { l: [1] }, wrote('l', 'push'))).toEqual({ l: [1, 1] })
  expect(merge({ o: { a: 1 } }, { o: { a: 1, b: 1 } }, {}, wrote('o.b', 'set'))).toEqual({ o: { b: 1 } })
})

it('gives the one side that changed, whatever the data', () => {
  const key = fc.constantFrom('a', 'b', 'id', '__proto__', 'constructor')
  const data = fc.dictionary(key, fc.jsonValue({ maxDepth: 2 })).map((value) => JSON.parse(JSON.stringify(value)))
  fc.assert(
    fc.property(data, data, (base, changed) => {
      expect(merge(base, changed, base)).toEqual(changed)
      expect(merge(base, base, changed)).toEqual(changed)
    }),
    { seed: 1 },
  )
})
