import { runInNewContext } from 'node:vm'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ask } from './fixtures/helpers.js'
import { json, jsonp } from './index.js'

const AWKWARD = { text: '中文 </script><!-- \u2028\u2029 \ud800' }

describe.each(hosts)('$name', (host) => {
  it('writes JSON that is safe inside a script, with Unicode left literal', async () => {
    const reply = await ask(host, () => json(AWKWARD))
    expect(reply.json()).toEqual(AWKWARD)
    expect(reply.text).toContain('中文')
    expect(reply.text).not.toMatch(/[<\u2028\u2029]/)
  })

  it.each([
    [undefined, 'null'],
    [null, 'null'],
    ['text', '"text"'],
    [{ id: 9007199254740993n, gone: undefined, list: [undefined] }, '{"id":"9007199254740993","list":[null]}'],
    [new Map([['a', new Set([1n, new Map([[2, {}]])])]]), '{"a":["1",{"2":{}}]}'],
    [{ rows: [{ tags: new Set(['x']), none: new Set() }] }, '{"rows":[{"tags":["x"],"none":[]}]}'],
    [[{ toJSON: () => new Set([1]) }], '[[1]]'],
  ])('writes case %# as JSON', async (data, text) => {
    expect(await ask(host, () => json(data))).toMatchObject({ status: 200, text })
  })

  it('refuses a Map that would lose entries or never end', async () => {
    const loop = new Map()
    for (const [map, reason] of [
      [new Map([[{ id: 1 }, 'a']]), 'keys of a Map'],
      [new Map().set(1, 'a').set('1', 'b'), 'keys of a Map'],
      [loop.set('self', loop), 'circular'],
    ]) {
      const { errors } = await ask(host, () => json(map))
      expect(errors).toMatchObject([{ code: 'E_NOT_SERIALIZABLE', message: expect.stringContaining(reason) }])
    }
  })

  it('indents by option', async () => {
    expect((await ask(host, () => json([1], 200, {}, { space: 2 }))).text).toBe('[\n  1\n]')
  })

  it.each([json, jsonp])('names a cycle and a forgotten await', async (type) => {
    const loop = { id: 1n }
    loop.parent = loop
    const { errors } = await ask(host, () => type(loop))
    expect(errors).toMatchObject([{ code: 'E_NOT_SERIALIZABLE', message: expect.stringMatching(/circular.*parent/s) }])
    expect((await ask(host, () => type(Promise.resolve(1)))).errors[0].message).toContain('Await')
  })

  it.each([
    ['/', 'jsonpReturn'],
    ['/?callback=', 'jsonpReturn'],
    ['/?callback=jQuery3_17', 'jQuery3_17'],
    ['/?callback=$.format.done[0]', '$.format.done[0]'],
    ['/?callback=format', 'format'],
  ])('wraps JSONP for %s', async (path, name) => {
    expect(await ask(host, () => jsonp({ a: 1 }), {}, path)).toMatchObject({
      text: `${name}({"a":1});`,
      headers: { 'content-type': 'application/javascript; charset=utf-8', 'x-content-type-options': 'nosniff' },
    })
  })

  it("takes ThinkPHP's options in either spelling", async () => {
    const response = jsonp(1).options({ var_jsonp_handler: 'cb' }).options({ defaultJsonpHandler: 'done' })
    expect((await ask(host, () => response, {}, '/?cb=a')).text).toBe('a(1);')
    expect((await ask(host, () => response, {}, '/?callback=a')).text).toBe('done(1);')
    expect(() => jsonp(1).options({ default_jsonp_handler: 'a()' })).toThrow('default_jsonp_handler')
  })

  it.each([
    'evil(1);a',
    '%3Cevil%3E',
    'evil%0A',
    'evil..a',
    '1evil',
    'evil[a]',
    'evil&callback=evil',
    'while',
    'evil'.repeat(33),
  ])('refuses the callback %s without echoing it', async (name) => {
    const reply = await ask(host, () => jsonp({}), {}, `/?callback=${name}`)
    expect([reply.status, reply.errors[0].code]).toEqual([400, 'E_JSONP_CALLBACK'])
    expect(reply.text + reply.errors[0].message).not.toMatch(/evil|while/)
  })

  it('gives the script the same data that JSON would', async () => {
    const data = { ...AWKWARD, ...JSON.parse('{"__proto__":{"a":1},"b":",\\"__proto__\\":"}') }
    const { text } = await ask(host, () => jsonp(data))
    expect(runInNewContext(text, { jsonpReturn: JSON.stringify })).toBe(JSON.stringify(data))
  })
})
