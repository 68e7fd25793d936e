import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { requestCache } from '@onionkit/cache'
import { fromExpress, toExpress } from '@onionkit/express'
import { formToken } from '@onionkit/form-token'
import { lang } from '@onionkit/lang'
import { request } from '@onionkit/request'
import { download, handler, json, redirect, view, views } from '@onionkit/response'
import { session, sessionOf } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import compression from 'compression'
import { describe, expect, it } from 'vitest'
import { folderWith, serve } from '../packages/response/src/fixtures/helpers.js'
import { chromiumPath, openPage } from './support/browser.js'
import { expressHosts, hosts } from './support/hosts.js'
import { listen } from './support/listen.js'

const keys = ['a key that is long enough for the tests']
const packs = { en: { hello: 'Hello {:name}' }, ja: { hello: 'こんにちは {:name}' } }
const TEXT = '0123456789'.repeat(100)

function site() {
  const root = folderWith({
    'frame.eta': `<html lang="<%= it.lang.locale %>"><%~ it.body %></html>`,
    'greeting.eta': `<%= it.t('hello', { name: it.name ?? '' }) %>`,
    'public.eta': `<% layout('frame') %><%~ include('greeting') %>`,
    'notice.eta': `<% layout('frame') %><%= it.flash.notice %>`,
    'token.eta': '<%~ it.formToken.field() %>',
    'form.eta': `<% layout('frame') %><form method="post"><%~ include('token') %></form>`,
  })
  return [session({ keys }), request(), formToken(), lang({ default: 'en', packs }), views({ root })]
}

/** Counts how often the action runs, which tells hits from misses. */
function counted(action) {
  const counter = (ctx) => {
    counter.runs++
    return action(ctx)
  }
  counter.runs = 0
  return counter
}

describe.each(hosts)('$name', (host) => {
  it('renders in the language that the handler switched to, and starts afresh for the next visitor', async () => {
    const action = (ctx) => {
      const page = view('public')
      if (ctx.path === '/') return page
      ctx.lang.use('ja')
      return page.assign('name', '<Ann>')
    }
    const app = await serve(host, action, site())
    const english = { headers: { 'accept-language': 'en' } }
    expect((await app.request('/switch', english)).text).toBe('<html lang="ja">こんにちは &lt;Ann&gt;</html>')
    expect((await app.request('/', english)).text).toBe('<html lang="en">Hello </html>')
  })

  it('caches a page that uses neither token nor flash data, and no page that does', async () => {
    const action = counted((ctx) => view(ctx.path))
    const app = await serve(host, action, [requestCache({ ttl: 60 }), ...site()])
    const { headers } = await app.request('/public')
    await app.request('/public')
    expect([action.runs, headers['set-cookie']]).toEqual([1, undefined])

    for (const path of ['/form', '/form', '/notice', '/notice']) {
      expect((await app.request(path)).headers['cache-control']).toContain('private')
    }
    expect(action.runs).toBe(5)
  })

  it('takes a form from a view, and shows the flash of its redirect once', async () => {
    const action = (ctx) => (ctx.method === 'POST' ? redirect('/notice').with('notice', '<Saved>') : view(ctx.path))
    const ann = (await serve(host, action, site())).visitor()
    const [, token] = /value="([^"]+)"/.exec((await ann.request('/form')).text)
    const { headers } = await ann.request('/form', { form: { __token__: token } })
    expect((await ann.request(headers.location)).text).toContain('&lt;Saved&gt;')
    expect((await ann.request(headers.location)).text).toBe('<html lang="en"></html>')
  })

  it.each([{}, { store: memoryStore() }])('restores for each visitor their own page (%#)', async (options) => {
    const [away, home] = [redirect('/login').remember(), redirect('/home').restore()]
    const app = await serve(host, (ctx) => (ctx.path === '/login' ? home : away), [session({ keys, ...options })])
    const [ann, bo] = [app.visitor(), app.visitor()]
    await ann.request('/orders?page=2')
    const after = async (visitor) => (await visitor.request('/login')).headers.location
    expect([await after(bo), await after(ann), await after(ann)]).toEqual(['/home', '/orders?page=2', '/home'])
  })

  it('keeps a session that was renewed during a download', async () => {
    const path = join(folderWith({ 'a.txt': TEXT }), 'a.txt')
    const action = async (ctx) => {
      if (ctx.path === '/') return sessionOf(ctx).all()
      await sessionOf(ctx).regenerate()
      sessionOf(ctx).set('got', 1)
      return download(path)
    }
    const ann = (await serve(host, action, [session({ keys, store: memoryStore() })])).visitor()
    expect((await ann.request('/file')).text).toBe(TEXT)
    expect((await ann.request('/')).json()).toEqual({ got: 1 })
  })

  it('sets a cookie that input.cookie() reads back', async () => {
    const value = '中 a+b; "c" 100% %41'
    const action = (ctx) => json([ctx.input.cookie('note') ?? null]).cookie('note', value)
    const ann = (await serve(host, action, [request()])).visitor()
    expect([(await ann.request('/')).json(), (await ann.request('/')).json()]).toEqual([[null], [value]])
  })

  it.each([
    ['json', 1, () => json([1])],
    ['json with allowCache(false)', 2, () => json([1]).cacheControl('public, max-age=60').allowCache(false)],
    ['a download', 2, () => download(Buffer.from(TEXT)).expire(60)],
    ['a download with allowCache(true)', 1, () => download(Buffer.from(TEXT)).allowCache(true)],
  ])('behind the cache, %s runs %i times for two requests', async (_name, runs, build) => {
    const action = counted(build)
    const app = await serve(host, action, [requestCache({ ttl: 60 })])
    expect((await app.request('/')).text).toBe((await app.request('/')).text)
    expect(action.runs).toBe(runs)
  })

  it('caches the HTML and the JSON of a returned string apart', async () => {
    const app = await serve(host, () => 'hi', [requestCache({ ttl: 60 })])
    const as = async (accept) => (await app.request('/', { headers: { accept } })).text
    expect([await as('text/html'), await as('application/json'), await as('text/html')]).toEqual(['hi', '"hi"', 'hi'])
  })

  it('never replays a part, or the answer to HEAD, as the whole file', async () => {
    const path = join(folderWith({ 'a.txt': TEXT }), 'a.txt')
    const app = await serve(host, () => download(path).cacheControl('public, max-age=60'), [requestCache({ ttl: 60 })])
    const part = (range) => app.request('/', { headers: { range } })
    expect((await app.request('/', { method: 'HEAD' })).headers['content-length']).toBe('1000')
    for (const _state of ['cold', 'warm']) {
      expect(await part('bytes=0-1')).toMatchObject({ status: 206, text: '01' })
      expect(await part('bytes=-100')).toMatchObject({ status: 206, text: TEXT.slice(900) })
      expect((await part('bytes=2000-')).status).toBe(416)
      expect(await app.request('/')).toMatchObject({ status: 200, text: TEXT })
    }
  })

  it('keeps a part uncompressed', async () => {
    const app = await serve(host, () => download(Buffer.from(TEXT), 'a.txt'), [
      fromExpress(compression({ threshold: 0 })),
    ])
    const get = (headers) => app.request('/', { headers: { 'accept-encoding': 'gzip', ...headers } })
    expect((await get()).headers['content-encoding']).toBe('gzip')
    expect(await get({ range: 'bytes=0-1' })).toMatchObject({ status: 206, text: '01' })
  })
})

it.each(expressHosts)('is a route of $name, with its parameters and res.locals', async ({ express }) => {
  const root = folderWith({ 'page.eta': '<%= it.site %> <%= it.id %>', 'a.txt': TEXT })
  const app = express().use((_req, res, next) => {
    res.locals.site = 'Shop'
    next()
  })
  app.use(toExpress(views({ root })))
  app.get('/books/:id', toExpress(handler((ctx) => view('page', { id: ctx.params.id }))))
  app.get('/files/:name', toExpress(handler((ctx) => download(ctx.params.name).root(root))))
  app.get('/empty', toExpress(handler(() => {})))
  const { request } = await listen(app)
  expect((await request('/books/7')).text).toBe('Shop 7')
  expect(await request('/files/a.txt', { headers: { range: 'bytes=1-2' } })).toMatchObject({ status: 206, text: '12' })
  expect((await request('/files/a.txt', { method: 'HEAD' })).headers['content-length']).toBe('1000')
  expect(await request('/empty')).toMatchObject({ status: 200, text: '' })
})

it.skipIf(!chromiumPath)('saves a download under its Chinese name in a browser', async () => {
  const action = (ctx) => (ctx.path === '/' ? '<a href="/file">Get</a>' : download(Buffer.from(TEXT), '发票 2024.pdf'))
  const app = await serve(hosts[0], action)
  const page = await openPage()
  await page.goto(app.url)
  const [saved] = await Promise.all([page.waitForEvent('download'), page.click('a')])
  expect([saved.suggestedFilename(), readFileSync(await saved.path(), 'utf8')]).toEqual(['发票 2024.pdf', TEXT])
})
