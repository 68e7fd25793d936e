import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { settingsFrom } from '../options.js'
import { copyOf } from './copy.js'
import { parseForm, parseQuery } from './form.js'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')

const limits = settingsFrom({})
const parse = (text) => parseForm(Buffer.from(text), undefined, limits)

test.each([
  ['', {}],
  ['&&a&b=&=c&d==e&', { a: '', b: '', d: '=e' }],
  ['a=1;b=2', { a: '1;b=2' }],
  ['a=1&a=2', { a: '2' }],
  ['a=x+y%2B%2526', { a: 'x y+%26' }],
  ['a=100%&b=%zz%4&c=%%41', { a: '100%', b: '%zz%4', c: '%A' }],
  ['名=%e4%b8%ad文', { 名: '中文' }],
  ['b=%EF%BF%BD&c=%EF%BB%BFx', { b: '\ufffd', c: '\ufeffx' }],
  ['a.b=1&+c+d=2&0=3', { 'a.b': '1', ' c d': '2', 0: '3' }],
  ['0=a&1=b', { 0: 'a', 1: 'b' }],
  ['a[]=1&a%5B%5D=2&a[+]=3', { a: ['1', '2', '3'] }],
  ['a[1]=y&a[0]=x&a[]=z&a[1]=Y', { a: ['x', 'Y', 'z'] }],
  ['a[5]=x&a[]=y&a[2]=z&a[]=w', { a: { 5: 'x', 6: 'y', 2: 'z', 7: 'w' } }],
  ['a[0]=x&a[2]=z&a[1][1]=q&a[1][0]=p', { a: ['x', ['p', 'q'], 'z'] }],
  ['a[b][1]=y&a[b][0]=x&a=1&c[d][1]=y&c[d][0]=x&c[d]=2', { a: '1', c: { d: '2' } }],
  ['a[]=x&a[length]=0&b[]=x&b[__proto__][c]=1&b[]=y', { a: { 0: 'x', length: '0' }, b: ['x', 'y'] }],
  ['a[k]=x&a[]=y', { a: { k: 'x', 0: 'y' } }],
  ['a[00]=x&a[-0]=y&a[1.0]=z&a[]=w', { a: { '00': 'x', '-0': 'y', '1.0': 'z', 0: 'w' } }],
  ['a[-1]=x&a[1]=y', { a: { '-1': 'x', 1: 'y' } }],
  ['a[4294967295]=x&a[]=y', { a: { 4294967295: 'x', 4294967296: 'y' } }],
  ['a[9007199254740993]=x&a[]=y', { a: { '9007199254740993': 'x', '9007199254740994': 'y' } }],
  ['a[9223372036854775808]=x&a[]=y', { a: { '9223372036854775808': 'x', 0: 'y' } }],
  ['a=1&a[]=2&b[c]=1&b[c][d]=2', { a: ['2'], b: { c: { d: '2' } } }],
  ['a[]=1&a=2', { a: '2' }],
  ['r[][n]=a&r[][q]=1&s[0][]=x&s[0][]=y', { r: [{ n: 'a' }, { q: '1' }], s: [['x', 'y']] }],
  ['a[b]c=1&d[e]x[f]=2&g[h][i=3', { a: { b: '1' }, d: { e: '2' }, g: { h: '3' } }],
  ['a[b[c]]=1&d]e=2&f[g=3&[h]=4', { a: { 'b[c': '1' }, 'd]e': '2', 'f[g': '3', '[h]': '4' }],
  ['a[length]=9&toString[x]=1', { a: { length: '9' }, toString: { x: '1' } }],
  ['\ufeffa=1%0A\r\n', { a: '1\n' }],
])('%j', (text, expected) => {
  expect(parse(text)).toStrictEqual(expected)
})

test('a query takes raw UTF-8, from the wire or from a rewrite', () => {
  expect(parseQuery(Buffer.from('a=中').toString('latin1'), limits)).toEqual({ a: '中' })
  expect(parseQuery('a=中', limits)).toEqual({ a: '中' })
})

test('a lone high index reserves no room for the lower ones', () => {
  const form = Array.from({ length: 500 }, (_, n) => `k${n}${'[1000]'.repeat(60)}=1`).join('&')
  const before = getHeapStatistics().used_heap_size
  const parsed = parse(form)
  const copy = copyOf(parsed, limits)
  // As lists, the 60,000 objects would take 700 MB.
  expect(getHeapStatistics().used_heap_size - before).toBeLessThan(150e6)
  expect(JSON.stringify(copy)).toBe(JSON.stringify(parsed))
})

describe('a form with very many levels', () => {
  const many = (names) => Array.from({ length: 3000 }, (_, n) => names(n)).join('&')
  const padding = many((n) => `p${n}${'[a]'.repeat(20)}=1`)
  const deep = `${padding}&x[a][][b][0][c][d]=v&y[0][0][0][0][0][0]=w`
  const x = { a: [{ b: [{ c: { d: 'v' } }] }] }

  test.each([
    ['apart', (n) => `k${n}${'[1000]'.repeat(64)}=1`],
    ['under one name', () => `id[]${'[10]'.repeat(63)}=1`],
    ['in pairs', (n) => `k${n}${'[10]'.repeat(63)}[a]=1&k${n}${'[10]'.repeat(63)}[b]=1`],
  ])('%s, is parsed and copied without building them', (_, names) => {
    const form = many(names)
    const heap = () => {
      collectGarbage()
      return getHeapStatistics().used_heap_size
    }
    const before = heap()
    const parsed = parse(form)
    const copy = copyOf(parsed, limits, Number)
    // Built, the two would take 76 MB.
    expect(heap() - before).toBeLessThan(20e6)
    expect(JSON.stringify(copy)).toBe(JSON.stringify(parsed).replaceAll('"1"', '1'))
  })

  test('reads like any other', () => {
    for (const read of [(data) => data, structuredClone, (data) => ({ ...data }), Object.freeze]) {
      const parsed = parse(deep)
      expect([read(parsed.x), parsed.y]).toStrictEqual([x, [[[[[['w']]]]]]])
      expect(parsed.x.a).toBe(parsed.x.a)
    }
  })

  test.each([
    ['written', (data) => Object.assign(data.x, { a: 1 }), { a: 1 }],
    ['added to', (data) => Object.assign(data.x, { z: 1 }), { ...x, z: 1 }],
    ['replaced', (data) => delete data.x.a && Object.assign(data.x, { a: 2 }), { a: 2 }],
    ['changed far down', (data) => data.x.a[0].b.pop(), { a: [{ b: [] }] }],
  ])('can be %s, which only later copies show', (_, change, expected) => {
    const parsed = parse(deep)
    const earlier = copyOf(parsed, limits)
    change(parsed)
    expect([earlier.x, copyOf(parsed, limits).x, parsed.x]).toStrictEqual([x, expected, expected])
  })

  test('gives each field the value that it has in a small form', () => {
    const pairs = fc.array(fc.constantFrom('[]', '[0]', '[0]', '[a]', '[a]', '[1]', '[ ]', '[prototype]'), {
      maxLength: 9,
    })
    const group = fc.tuple(pairs, fc.array(pairs, { minLength: 1, maxLength: 4 }))
    const groups = fc.sample(group, { seed: 5, numRuns: 1000 })
    const forms = groups.map(([start, ends], n) =>
      ends.map((end, at) => `g${n}${[...start, ...end].join('')}=${at}`).join('&'),
    )
    const parsed = parse([padding, ...forms].join('&'))
    const copy = copyOf(parsed, limits)
    for (const [n, form] of forms.entries()) {
      const expected = parse(form)[`g${n}`]
      expect([copy[`g${n}`], parsed[`g${n}`]]).toStrictEqual([expected, expected])
    }
  })
})

const text = fc.string({ unit: 'grapheme' })
const key = text.filter((name) => /^[^[\]\d -][^[\]]*$/.test(name) && !/proto|constructor|_charset_/.test(name))

test('flat forms read as URLSearchParams reads them, or are refused where it would lose bytes', () => {
  const noise = fc.string({ unit: fc.constantFrom(...'ab=&+%2CF', '%E4%B8%AD', '%F0%9F', '%26'), maxLength: 30 })
  const check = fc.property(noise, (form) => {
    const expected = Object.fromEntries([...new URLSearchParams(form)].filter(([name]) => name !== ''))
    if (String([...new URLSearchParams(form)]).includes('\ufffd')) expect(() => parse(form)).toThrow('not valid UTF-8')
    else expect(parse(form)).toStrictEqual(expected)
  })
  fc.assert(check, { seed: 3, numRuns: 2000 })
})

test('any tree survives the trip through bracket names, in any order', () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.dictionary(key, tie('node'), { minKeys: 1, maxKeys: 4, noNullPrototype: true }),
    node: fc.oneof({ maxDepth: 4 }, text, fc.array(tie('node'), { minLength: 1, maxLength: 4 }), tie('tree')),
  }))
  const pairs = (node, name?) =>
    typeof node === 'string'
      ? [[name, node]]
      : Object.entries(node).flatMap(([part, child]) => pairs(child, name ? `${name}[${part}]` : part))
  const check = fc.property(tree, fc.boolean(), (data, reversed) => {
    const sent = reversed ? pairs(data).reverse() : pairs(data)
    expect(parse(String(new URLSearchParams(sent)))).toStrictEqual(data)
  })
  fc.assert(check, { seed: 4, numRuns: 300 })
})
