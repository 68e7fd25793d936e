import Router from '@koa/router'
import OldRouter from 'koa-router'
import { describe, expect, test } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { FORM, JSON_TYPE, multipart, serveInput } from './fixtures/helpers.js'
import { request } from './index.js'

describe.each(hosts)('input on $name', (host) => {
  test('each source sees its own values, and the body beats the query', async () => {
    const { ask } = await serveInput(host)
    const sent = { method: 'PUT', form: { a: 'body', b: '2' } }
    const body = { a: 'body', b: '2' }
    const all = { ...body, q: '1' }
    const sources = ['get', 'post', 'put', 'patch', 'delete', 'param', 'request']
    const answers = await ask((input) => sources.map((source) => input[source]()), '/?a=query&q=1', sent)
    expect(answers).toStrictEqual([{ a: 'query', q: '1' }, body, body, body, body, all, all])
  })

  test('the merge is shallow, and leaves out the body of a GET', async () => {
    const { ask } = await serveInput(host)
    expect(await ask((input) => input.param(), '/?u[a]=1', { json: { u: { b: 2 } } })).toEqual({ u: { b: 2 } })
    const both = await ask((input) => [input.param(), input.post()], '/?q=1', { method: 'GET', json: { a: 1 } })
    expect(both).toEqual([{ q: '1' }, { a: 1 }])
  })

  test('one name is read by the same rules as all of them', async () => {
    const { ask } = await serveInput(host)
    const read =
      (...names) =>
      (input) =>
        names.map((name) => input.param(name, '-'))
    const json = { u: { b: 2 }, nil: null, _method: 'PUT' }
    expect(await ask(read('u.a', 'u.b', 'nil', 'q', '_method'), '/?u[a]=1&nil=1&q=1', { json })).toEqual([
      '-',
      2,
      '-',
      '1',
      '-',
    ])
    expect(await ask(read('length', '0'), '/?length=9', { json: ['x'] })).toEqual(['9', 'x'])
  })

  test('a JSON list joins the query by index, and only what wins is filtered', async () => {
    const { ask } = await serveInput(host)
    const filtered = []
    const question = (input) => input.param('', null, (value) => filtered.push(value) && value.trim())
    const all = await ask(question, '/?1=lost&5=+far&q=1', { json: [' a', [' b']] })
    expect(all).toStrictEqual({ 0: 'a', 1: ['b'], 5: 'far', q: '1' })
    expect(filtered.sort()).toEqual([' a', ' b', ' far', '1'])
  })

  test('the indexes of a JSON list are never listed as keys, which is slow for a long one', async () => {
    let listings = 0
    const watch = (ctx, next) => {
      const ownKeys = (list) => {
        listings++
        return Reflect.ownKeys(list)
      }
      ctx.request.body = new Proxy(ctx.request.body, { ownKeys })
      return next()
    }
    const { ask } = await serveInput(host, { filter: 'trim' }, { after: [watch] })
    const question = (input) => [input.param(), input.request(), input.all(), input.except([])]
    expect(await ask(question, '/?q=1', { json: [' a', {}] })).toStrictEqual(Array(4).fill({ 0: 'a', 1: {}, q: '1' }))
    expect(listings).toBe(0)
  })

  test('all joins the parameters and the files', async () => {
    const { ask } = await serveInput(host)
    const all = await ask((input) => input.all(), '/?q=1', multipart(['a', '2'], ['f', 'x', 'f.txt']))
    expect(all).toMatchObject({ q: '1', a: '2', f: { name: 'f.txt' } })
  })

  test.each([
    ['u[name] u[avatar]*', { u: { name: 'text', avatar: 'file 1' } }],
    ['u[avatar]* u[docs][]* u[docs][]*', { u: { avatar: 'file 0', docs: ['file 1', 'file 2'] } }],
    ['r[0][n] r[1][n] r[1][scan]*', { r: [{ n: 'text' }, { n: 'text', scan: 'file 2' }] }],
    ['r[0][scan]* r[1][n]', { r: [{ scan: 'file 0' }, { n: 'text' }] }],
    ['r[7][scan]*', { r: { 7: { scan: 'file 0' } } }],
    ['p[]* p[]', { p: ['text', 'file 0'] }],
    ['p[0] p[1]* p[2]', { p: ['text', 'file 1', 'text'] }],
    ['p[0]* p[2]*', { p: ['file 0', 'file 1'] }],
    ['p[]*', { p: ['file 0'] }],
    ['p* p*', { p: ['file 0', 'file 1'] }],
    ['p p*', { p: 'file 1' }],
    ['p[] p[length]*', { p: { 0: 'text', length: 'file 1' } }],
    ['__proto__[x]* constructor[prototype][x]* u[n] u[__proto__][x]*', { u: { n: 'text' } }],
  ])('all puts the files (*) of %s in their places', async (fields, expected) => {
    const { ask } = await serveInput(host)
    const parts = fields
      .split(' ')
      .map((field, at) => (field.endsWith('*') ? [field.slice(0, -1), 'x', `file ${at}`] : [field, 'text']))
    const all = await ask((input) => input.all(), '/', multipart(...parts))
    const text = JSON.stringify(all, (_, value) => (value.field ? value.name : value))
    expect(JSON.parse(text)).toStrictEqual(expected)
    expect({}).not.toHaveProperty('x')
  })

  test('only and except reach nested files', async () => {
    const { ask } = await serveInput(host)
    const question = (input) => [
      input.only(['u.avatar'], 'file'),
      input.except(['u.cv'], 'file'),
      input.file('u.avatar'),
    ]
    const [only, except, avatar] = await ask(question, '/', multipart(['u[avatar]', 'x', 'a'], ['u[cv]', 'x', 'b']))
    expect([only, except]).toStrictEqual([{ u: { avatar } }, { u: { avatar } }])
  })

  test("leaves Koa's query and method alone", async () => {
    const { ask } = await serveInput(host)
    const seen = await ask((_, ctx) => [{ ...ctx.query }, ctx.method], '/?a[b]=1&c=1&c=2', { form: { _method: 'PUT' } })
    expect(seen).toEqual([{ 'a[b]': '1', c: ['1', '2'] }, 'POST'])
  })

  test('follows a query or body that later middleware replaces', async () => {
    const replace = (ctx, next) => {
      ctx.querystring = 'page=2'
      ctx.request.body = { clean: true }
      return next()
    }
    const { ask } = await serveInput(host, {}, { after: [replace] })
    expect(await ask((input) => input.param(), '/?page=1', { json: { a: 1 } })).toEqual({ page: '2', clean: true })
  })

  test.each([
    ['a', 'x'],
    ['a.0', 'none'],
    ['a.length', 'none'],
    ['list.1', 2],
    ['list.length', 'none'],
    ['x.y', 'literal'],
    ['nil', 'none'],
    ['nil.a', 'none'],
    ['zero', 0],
    ['no', false],
    ['toString', 'none'],
    ['constructor', 'none'],
    ['__proto__', 'none'],
    [7, 'seven'],
  ])('the name %j gives %j', async (name, expected) => {
    const { ask } = await serveInput(host)
    const json = { a: 'x', list: [1, 2], 'x.y': 'literal', nil: null, zero: 0, no: false, 7: 'seven' }
    expect(await ask((input) => input.param(name, 'none'), '/', { json })).toBe(expected)
  })

  test('a result can be changed without changing the input', async () => {
    const { ask } = await serveInput(host)
    const question = (input) => {
      input.post('tags').push('b')
      delete input.param().tags
      return input.post()
    }
    expect(await ask(question, '/', { json: { tags: ['a'] } })).toEqual({ tags: ['a'] })
  })

  test.each([
    [[['a', 'missing', 'nil']], { a: ' 1 ', nil: null }],
    [['a, u.n'], { a: ' 1 ', u: { n: 'Ann' } }],
    [[['a/d', { page: 1, nil: 'default', 'u.age/d': 18 }]], { a: 1, page: 1, nil: 'default', u: { age: 18 } }],
    [[{ a: '', b: ' default ' }, 'post', 'trim'], { a: '1', b: 'default' }],
    [[['a', 'q'], 'get'], { q: '2' }],
    [[['a', 'q'], 'param', /^\d$/], { q: '2' }],
    [[['k'], { k: 1, l: 2 }], { k: 1 }],
    [[['c'], 'cookie'], { c: '3' }],
    [[['cookie'], 'header'], { cookie: 'c=3' }],
    [[{ '__proto__.x': 1, 'constructor.prototype.x': 1, '': 1 }], {}],
  ])('only(...%j)', async (args, expected) => {
    const { ask } = await serveInput(host)
    const sent = { json: { a: ' 1 ', nil: null, u: { n: 'Ann', role: 'admin' } }, headers: { cookie: 'c=3' } }
    expect(await ask((input) => input.only(...args), '/?q=2', sent)).toStrictEqual(expected)
  })

  test('a list or map as the name picks from that source', async () => {
    const { ask } = await serveInput(host)
    expect(await ask((input) => input.get({ a: 0, b: 1 }, null, 'intval'), '/?a=5&c=1')).toEqual({ a: 5, b: 1 })
  })

  test('except removes nulls, nested names in both spellings, and list items', async () => {
    const { ask } = await serveInput(host)
    const json = { role: null, u: { n: 1, role: 'x' }, 'u.role': 'y', list: ['a', 'b', 'c'], id: 1 }
    const names = ['role', 'u.role', 'list.0', 'list.1', 'id/d', 'missing']
    const answers = await ask((input) => [input.except(names), input.except('q', 'get'), input.post()], '/?q=1', {
      json,
    })
    expect(answers).toStrictEqual([{ q: '1', u: { n: 1 }, list: ['c'] }, {}, json])
  })

  test.each([
    [['q'], true],
    [['q', 'post'], false],
    [['nil'], false],
    [['u.n', 'put'], true],
    [['empty'], true],
    [['empty', 'param', true], false],
    [['zero', 'param', true], true],
    [['c', 'cookie'], true],
    [['Content_Type', 'header'], true],
    [['q', 'file'], false],
    [['q', 'session'], false],
    [['q', 'nowhere'], false],
    [['valueOf'], false],
    [[''], false],
  ])('has(...%j) is %j', async (args, expected) => {
    const { ask } = await serveInput(host)
    const sent = { json: { nil: null, u: { n: 1 }, empty: '', zero: 0 }, headers: { cookie: 'c=3' } }
    expect(await ask((input) => input.has(...args), '/?q=1', sent)).toBe(expected)
  })

  test('has looks into a session', async () => {
    const session = (ctx, next) => {
      ctx.session = { user: { id: 1 } }
      return next()
    }
    const { ask } = await serveInput(host, {}, { before: [session] })
    expect(await ask((input) => ['user.id', 'cart'].map((name) => input.has(name, 'session')))).toEqual([true, false])
  })

  test('an unknown source is named', async () => {
    const { ask } = await serveInput(host)
    await expect(ask((input) => input.only(['a'], 'body'))).rejects.toMatchObject({ code: 'E_UNKNOWN_SOURCE' })
  })

  test('headers are found in any spelling, and are not filtered', async () => {
    const { ask } = await serveInput(host, { filter: 'strtoupper' })
    const names = ['X_API_key', 'under_score', 'constructor', 'x-none']
    const sent = { headers: { 'X-Api-Key': 'k', Under_Score: 'u' } }
    expect(await ask((input) => names.map((name) => input.header(name, '-')), '/', sent)).toEqual(['k', 'u', '-', '-'])
  })

  test("cookies follow PHP's rules", async () => {
    const { ask } = await serveInput(host)
    const deep = `d${'[x]'.repeat(70)}`
    const cookie = `a=1; a=2;b=%E4%B8%AD+x%20; bare; =x; s.id=x=y; m[k]=7; bad=%zz; __proto__[x]=1; ${deep}=1`
    const question = (input) => [input.cookie(), input.cookie('m.k/d'), input.cookie('none', ' d ', 'trim')]
    const all = { a: '1', b: '中+x ', bare: '', 's.id': 'x=y', m: { k: '7' }, bad: '%zz', [deep]: '1' }
    expect(await ask(question, '/', { headers: { cookie } })).toStrictEqual([all, 7, 'd'])
  })

  test('the default filter runs once, and gives way to a call’s own', async () => {
    const { ask } = await serveInput(host, { filter: 'htmlspecialchars' })
    const question = (input) => [
      input.get('a'),
      input.only(['a']).a,
      input.except([]).a,
      input.get('a', '', ''),
      input.get('a', '', 'trim'),
      input.get('a', '', null),
      input.get(false).a,
      input.filter('trim').get('a'),
      input.filter(),
    ]
    const expected = [' &lt;', ' &lt;', ' &lt;', ' &lt;', '<', ' <', ' <', '<', 'trim']
    expect(await ask(question, '/?a=+%3C')).toEqual(expected)
    expect(await ask((input) => input.get('a'), '/?a=+%3C')).toBe(' &lt;')
  })

  test.each([
    ['a query', '/?__proto__[x]=1&constructor[prototype][x]=1&u[__proto__][x]=1&prototype[x]=1&u[n]=1', {}],
    ['a form', '/', { headers: FORM, body: '%5f_proto__[x]=1&constructor[prototype][x]=1&u[__proto__]=1&u[n]=1' }],
    ['a multipart form', '/', multipart(['__proto__[x]', '1'], ['u[constructor][prototype][x]', '1'], ['u[n]', '1'])],
    [
      'JSON',
      '/',
      { headers: JSON_TYPE, body: '{"\\u005f_proto__":{"x":1},"u":{"n":"1","constructor":{"prototype":{"x":1}}}}' },
    ],
  ])('prototype keys in %s change nothing', async (_, path, sent) => {
    const { ask } = await serveInput(host)
    const [param, body] = await ask((input, ctx) => [input.param(), ctx.request.body ?? input.get()], path, sent)
    for (const data of [param, body]) {
      expect(JSON.stringify(data)).toBe('{"u":{"n":"1"}}')
      expect([data, data.u].map(Object.getPrototypeOf)).toEqual([Object.prototype, Object.prototype])
    }
    expect({}).not.toHaveProperty('x')
  })

  test('a plain value named constructor is data', async () => {
    const { ask } = await serveInput(host)
    const question = (input) => JSON.stringify(input.only(['constructor', 'prototype']))
    const answer = await ask(question, '/?constructor=Ferrari', { json: { prototype: true } })
    expect(answer).toBe('{"constructor":"Ferrari","prototype":true}')
  })

  test.each([
    ['@koa/router', Router],
    ['koa-router', OldRouter],
  ])('route parameters of %s beat the body and the query', async (_, Kind) => {
    const router = new Kind().post('/users/:id{/:tab}', (ctx) => {
      ctx.body = [ctx.input.param(), ctx.input.route(), ctx.input.route('id/d'), ctx.input.request('id')]
    })
    const early = (ctx, next) => ctx.input.param() && next()
    const site = await host.serve({ use: [request(), early, router.routes()] })
    const reply = await site.request('/users/7?id=1&tab=q', { json: { id: 2 } })
    expect(reply.json()).toEqual([{ id: '7', tab: 'q' }, { id: '7' }, 7, 2])
  })
})
