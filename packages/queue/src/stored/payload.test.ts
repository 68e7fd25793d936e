import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { readFailure, toError } from './failure.js'
import { readPayload } from './read-payload.js'
import { writePayload } from './write-payload.js'

const write = (data, limit = 1024 * 1024) => writePayload('mail', data, limit)

it('writes and opens version 1', () => {
  const stored =
    '{"v":1,"data":{"to":"\\u0000😀","at":"2024-02-29T12:00:00.000Z","files":["AP8=",null]},' +
    '"kinds":[["date","at"],["buffer","files",0],["undefined","files",1]]}'
  const data = { to: '\0😀', at: new Date('2024-02-29T12:00Z'), files: [Buffer.of(0, 255), undefined] }
  expect(readPayload(stored)).toStrictEqual(data)
  expect(write(data)).toBe(stored)
})

it('gives back exactly what it took, or refuses it', () => {
  const anything = fc.anything({
    withDate: true,
    withBigInt: true,
    withMap: true,
    withSparseArray: true,
    stringUnit: 'binary',
  })
  let kept = 0
  const property = fc.property(anything, (data) => {
    let stored
    try {
      stored = write(data)
    } catch (error) {
      return void expect(error.code).toBe('E_INVALID_PAYLOAD')
    }
    kept++
    expect(readPayload(Buffer.from(stored).toString())).toEqual(data)
  })
  fc.assert(property, { seed: 8, numRuns: 500 })
  expect(kept).toBeGreaterThan(100)
})

it('takes shared values, bare objects, those of other realms, and any key', () => {
  const shared = { n: 1 }
  const odd = JSON.parse('{"__proto__":{"at":0},"toJSON":1,"constructor":2,"kinds":3}')
  Object.values(odd)[0].at = new Date(5)
  const data = [
    shared,
    shared,
    Object.assign(Object.create(null), shared),
    runInNewContext('({ list: [new Date(5)] })'),
    odd,
  ]
  const back = readPayload(write(data))
  expect(JSON.stringify(back)).toBe(JSON.stringify(data))
  expect([Object.values(back[4])[0], {}.at]).toEqual([{ at: new Date(5) }, undefined])
})

const cycle = { user: {} }
cycle.user.boss = cycle

it.each(
  [
    [{ user: { id: 1n } }, 'data.user.id is a bigint'],
    [[1, Number.NaN], 'data[1] is NaN'],
    [{ 'a b': -Infinity }, 'data["a b"] is -Infinity'],
    [{ toJSON() {} }, 'data.toJSON is a function'],
    [Symbol(), 'data is a symbol'],
    [{ [Symbol()]: 1 }, 'data has a symbol as a key'],
    [{ tags: new Set() }, 'data.tags is an instance of Set'],
    [new Map(), 'data is an instance of Map'],
    [new (class User {})(), 'data is an instance of User'],
    [new (class Rows extends Array {})(), 'data is an instance of Rows'],
    [Object.create({ inherited: 1 }), 'data is an instance of'],
    [{ user: Promise.resolve() }, 'data.user is an instance of Promise'],
    [new Date('no'), 'data is an invalid Date'],
    [new Array(2), 'data is a list with holes'],
    ['a'.match(/a/), 'data is a list with holes or named properties'],
    [cycle, 'data.user.boss is a circular reference'],
    [JSON.parse('['.repeat(300) + ']'.repeat(300)), 'is nested more than 200 deep'],
  ].map(([data, message]) => ({ data, message })),
)('refuses a payload where $message', ({ data, message }) => {
  expect(() => write(data)).toThrow(message)
})

it('counts bytes, and stops early on a payload that would be huge', () => {
  let doubled = []
  for (let level = 0; level < 100; level++) doubled = [doubled, doubled]
  for (const data of ['中'.repeat(400), doubled, Buffer.alloc(900), new Array(2 ** 31)]) {
    expect(() => write(data, 1000)).toThrow(expect.objectContaining({ code: 'E_PAYLOAD_TOO_LARGE' }))
  }
  expect(write('a'.repeat(983), 1000)).toHaveLength(1000)
})

it.each([
  '',
  '{"v":1}',
  '{"v":1,"data":1,"kinds":7}',
  '{"v":1,"data":"soon","kinds":[["date"]]}',
  '{"v":1,"data":"","kinds":[["function"]]}',
  '{"v":1,"data":{},"kinds":[["undefined","__proto__","toString"]]}',
])('calls %j damaged', (stored) => {
  expect(() => readPayload(stored)).toThrow(expect.objectContaining({ code: 'E_PAYLOAD_DAMAGED' }))
})

it('makes an error of whatever is thrown or stored', () => {
  expect(['text', undefined, { a: 1n }].map((thrown) => toError(thrown).message)).toEqual([
    'text',
    'undefined',
    '{ a: 1n }',
  ])
  expect(JSON.stringify(readFailure('out of stock'))).toBe('{"error":{"name":"Error","message":"out of stock"}}')
})
