import { readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { hosts } from '../../../../test/support/hosts.js'
import { ask, folderWith, oneSession, serve } from '../fixtures/helpers.js'
import { view, views } from '../index.js'

const render = (files, name = 'page', variables = {}, options = {}) =>
  views({ root: folderWith(files), ...options }).render(name, variables)

describe('templates', () => {
  it('escape by default, and print nothing for a missing value', async () => {
    const files = { 'page.eta': '<%= it.a %>|<%~ it.a %>|<%= it.no %><%~ it.nil %>|<%= 0 %>|<%= await it.later %>' }
    const variables = { a: '<"&>', nil: null, later: Promise.resolve('x') }
    expect(await render(files, 'page', variables)).toBe('&lt;&quot;&amp;&gt;|<"&>||0|x')
  })

  it('have layouts, blocks and includes, beside them or in the root', async () => {
    const files = {
      'admin/page.html': `<% layout('layouts/main', { title: 'T' }) %><% block('side', () => { %>S<% }) %><%~ include('row', { n: 1 }) %><%~ await includeAsync('/row') %><%~ include('../row.eta') %>`,
      'admin/row.eta': '[<%= it.n %><%= it.who %>]',
      'row.eta': '(root)',
      'layouts/main.eta': `<%= it.title %>:<%~ block('side') %>:<%~ it.body %>`,
    }
    expect(await render(files, 'admin/page', { who: 'A' })).toBe('T:S:[1A](root)(root)')
  })

  it.each(['user.profile', 'feed.xml', '@home', '/user.profile'])('can be named %s', async (name) => {
    expect(await render({ 'user.profile.eta': 'a', 'feed.xml': 'a', '@home.eta': 'a' }, name)).toBe('a')
  })

  it("take Eta's options", async () => {
    expect(
      await render({ 'page.eta': '{{= a }}' }, 'page', { a: '<' }, { eta: { tags: ['{{', '}}'], useWith: true } }),
    ).toBe('&lt;')
  })

  const source = '<p>中文\n<% if (true) { %>\n<%= `a\nb` %><% } %>'
  it.each([
    ['a BOM', Buffer.from(`\ufeff${source}`)],
    ['CRLF', Buffer.from(source.replaceAll('\n', '\r\n'))],
    ['UTF-16LE', Buffer.from(`\ufeff${source}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${source}`, 'utf16le').swap16()],
    ['unmarked UTF-16LE', Buffer.from(source, 'utf16le')],
    ['unmarked UTF-16BE', Buffer.from(source, 'utf16le').swap16()],
  ])('read the same with %s', async (_name, bytes) => {
    expect(await render({ 'page.eta': `<%~ include('part') %>`, 'part.eta': bytes })).toBe('<p>中文\na\nb')
  })

  it.each([
    ['E_VIEW_NOT_FOUND', { 'other.eta': '' }, /page\.eta, .*page\.html/],
    ['E_VIEW_NOT_FOUND', { 'page.eta': `<% layout('gone') %>` }, /"gone", which .*page\.eta asks for/],
    ['E_VIEW_SYNTAX', { 'page.eta': 'a\n<%= it.a' }, /page\.eta .*unclosed tag at line 2/],
    [
      'E_VIEW_SYNTAX',
      { 'page.eta': `<%~ include('part') %>`, 'part.eta': '<% if ( %>' },
      /part\.eta has a syntax error: .*$/,
    ],
    [
      'E_VIEW_FAILED',
      { 'page.eta': `<%~ include('part') %>`, 'part.eta': '<%= it.a.b %>' },
      /^The template \S*part\.eta failed/,
    ],
    ['E_FILE_ENCODING', { 'page.eta': Buffer.from('d6d0cec4', 'hex') }, /page\.eta:1: this is neither/],
  ])('fail with %s and the name of the file', async (code, files, message) => {
    await expect(render(files)).rejects.toMatchObject({ code, message: expect.stringMatching(message) })
  })

  it('cannot be named outside the root', async () => {
    const base = folderWith({
      'secret.eta': 's',
      'views.eta': 's',
      'views-old/a.eta': 's',
      'views/page.eta': '<%~ include(it.name) %>',
    })
    symlinkSync(join(base, 'secret.eta'), join(base, 'views/link.eta'))
    const { render } = views({ root: pathToFileURL(join(base, 'views')) })
    for (const name of [
      '../secret',
      '..\\secret',
      'a/../../secret',
      '../views-old/a',
      'link',
      '',
      '.',
      'page\0',
      ['page'],
    ]) {
      await expect(render(name)).rejects.toMatchObject({ code: 'E_VIEW_NAME' })
      await expect(render('page', { name })).rejects.toMatchObject({ code: 'E_VIEW_NAME' })
    }
    await expect(render(join(base, 'secret.eta'))).rejects.toMatchObject({ code: 'E_VIEW_NOT_FOUND' })
  })

  it.each([
    [false, 'old'],
    [true, 'new'],
  ])('with reload: %s show the %s text after an edit', async (reload, text) => {
    const root = folderWith({ 'page.eta': `<%~ include('part') %>`, 'part.eta': 'old' })
    const { render } = views({ root, reload })
    await render('page')
    writeFileSync(join(root, 'part.eta'), 'new')
    expect(await render('page')).toBe(text)
  })

  it.each([{ root: '' }, { engine: 'pug' }, { extension: [1] }, { reload: 1 }, { folder: 'a' }])(
    'refuse the options %j',
    (options) => {
      expect(() => views(options)).toThrow(Object.keys(options)[0])
    },
  )
})

describe.each(hosts)('$name', (host) => {
  const withState = (fill) => (ctx, next) => {
    fill(ctx.state, ctx)
    return next()
  }

  it('finds templates in ./views when nothing is mounted', async () => {
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(folderWith({ 'views/page.eta': '<%= it.a %>' }))
    onTestFinished(() => cwd.mockRestore())
    expect(await ask(host, () => view('page', { a: 1 }, 201))).toMatchObject({
      status: 201,
      text: '1',
      headers: { 'content-type': 'text/html; charset=utf-8' },
    })
  })

  it('lets state beat shared variables, and assigned ones beat state', async () => {
    const root = folderWith({ 'page.eta': '<%= [it.a, it.b, it.c, it.d].join() %>' })
    const given = Object.freeze({ c: 'own' })
    const app = await serve(
      host,
      () =>
        view('page', given)
          .assign('d', 'named')
          .filter(async (page) => `[${page}]`),
      [
        views({ root, assign: async (ctx) => ({ a: ctx.path, b: 'shared' }) }),
        withState((state) => Object.assign(state, { b: 'state', c: 'state' })),
      ],
    )
    expect((await app.request('/x')).text).toBe('[/x,state,own,named]')
  })

  it('renders text as a template, and to a string', async () => {
    const root = folderWith({ 'part.eta': '<%= it.a %>' })
    const action = async (ctx) => [await view(`<%~ include('part') %>!`, { a: '<' }).isContent().render(ctx)]
    expect((await (await serve(host, action, [views({ root })])).request('/')).json()).toEqual(['&lt;!'])
  })

  it('keeps what a template writes out of the next request', async () => {
    const root = folderWith({ 'page.eta': '<%= it.seen %><% it.seen = it.who %><%= it.who %>' })
    const page = view('page', { seen: '-' })
    const app = await serve(host, () => page, [
      views({ root }),
      withState((state, ctx) => Object.assign(state, ctx.query)),
    ])
    expect([(await app.request('/?who=ann')).text, (await app.request('/')).text]).toEqual(['-ann', '-'])
  })

  it('uses the nearest views(), and the outer one again afterwards', async () => {
    async function footer(ctx, next) {
      await next()
      ctx.set('X-Outer', await view('page').render(ctx))
    }
    const [outer, inner] = ['outer', 'inner'].map((text) => views({ root: folderWith({ 'page.eta': text }) }))
    const app = await serve(host, () => view('page'), [outer, footer, inner])
    expect(await app.request('/')).toMatchObject({ text: 'inner', headers: { 'x-outer': 'outer' } })
  })

  it('takes another engine as one function, and reads no session when that copies the variables', async () => {
    const root = folderWith({ 'page.tpl': 'Hi {name}' })
    const engine = async (file, { ...copy }) => readFileSync(file, 'utf8').replace('{name}', copy.name)
    const action = (ctx) => view('page', { name: 'Ann' }).isContent(ctx.path === '/text')
    const app = await serve(host, action, [oneSession(), views({ root, engine, extension: 'tpl' })])
    const reply = await app.request('/')
    expect([reply.text, reply.headers['cache-control']]).toEqual(['Hi Ann', undefined])
    await app.request('/text')
    expect(app.errors).toMatchObject([{ code: 'E_VIEW_ENGINE' }])
  })

  it('runs a getter of ctx.state only where a template reads it', async () => {
    const root = folderWith({
      'page.eta': `<% layout('frame') %><%~ include('part') %>`,
      'frame.eta': `<%~ it.body %><%~ include('part') %>`,
      'part.eta': '<%= it.show ? it.costly : "-" %>',
    })
    const get = vi.fn(() => 'x')
    const app = await serve(host, (ctx) => view('page', ctx.query), [
      views({ root }),
      withState((state) => Object.defineProperty(state, 'costly', { get, enumerable: true })),
    ])
    expect([(await app.request('/')).text, get.mock.calls.length]).toEqual(['--', 0])
    expect((await app.request('/?show=1')).text).toBe('xx')
  })

  it('has empty flash data without a session, and keeps the status of what a template throws', async () => {
    const root = folderWith({ 'page.eta': '<%= JSON.stringify(it.flash) %><%= it.check() %>' })
    const app = await serve(host, (ctx) => view('page', { check: () => ctx.assert(ctx.path === '/', 403) }), [
      views({ root }),
    ])
    expect([(await app.request('/')).text, (await app.request('/no')).status]).toEqual(['{}', 403])
  })
})
