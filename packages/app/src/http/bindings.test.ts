import { join } from 'node:path'
import { login } from '@onionkit/auth'
import { facade } from '@onionkit/facade'
import { gateViews } from '@onionkit/gate'
import { lang } from '@onionkit/lang'
import { html, view, views } from '@onionkit/response'
import { session } from '@onionkit/session'
import { describe, expect, test } from 'vitest'
import { expressHosts, hosts } from '../../../../test/support/hosts.js'
import { appWith, latch, project } from '../fixtures/support.js'

const [Cookie, Gate, Lang, Response, Session, View] = 'cookie gate lang response session view'
  .split(' ')
  .map((key) => facade(key))
const keys = ['secret']

describe.each(hosts)('$name', (host) => {
  async function serve(answer, { before = [], after = [], files, ...options } = {}) {
    const app = await appWith(options, files)
    const handler = async (ctx) => Response.send((await answer(ctx)) ?? '')
    return { ...(await host.serve({ use: [...before, app.middleware(), ...after], handler, keys })), kit: app }
  }

  describe('session', () => {
    const count = () => {
      Session.set('a.n', Session.get('a.n', 0) + 1)
      return Session.get('a.n')
    }
    test.each([
      ['by config', { config: { session: { key: 'own' } } }],
      ['mounted before, over the config', { before: [session({ key: 'own' })], config: { session: {} } }],
      ['mounted after', { after: [session({ key: 'own' })] }],
    ])('%s', async (_, setup) => {
      const ann = (await serve(count, setup)).visitor()
      await ann.request('/')
      expect([(await ann.request('/')).text, [...ann.cookies.keys()].sort()[0]]).toEqual(['2', 'own'])
    })
  })

  test.each([
    [() => Session.get('a'), 'Set the config "session", or mount session()'],
    [() => Lang.get('a'), 'Set the config "lang", or mount lang()'],
    [() => Gate.allows('a'), 'the config "gate.user"'],
  ])('what is neither mounted nor configured says so (%#)', async (use, hint) => {
    const site = await serve(use)
    expect((await site.request('/')).status).toBe(500)
    expect(site.errors[0].message).toContain(hint)
  })

  test('lang comes from the root, or from the mounted middleware', async () => {
    const answer = (ctx) => [
      ctx.query.to && Lang.setLangSet(ctx.query.to),
      Lang.get('hi', { name: 'Ann' }),
      Lang.locale,
    ]
    const files = { 'lang/en.json': { hi: 'Hi {:name}' }, 'more/fr.json': { hi: 'Salut {:name}' } }
    const config = { lang: { packs: { fr: 'more/fr.json' } } }
    const site = await serve(answer, { files, config })
    expect((await site.request('/?to=fr')).json()).toEqual([true, 'Salut Ann', 'fr'])
    expect([Lang.get('hi', { name: 'Bo' }), Lang.has('bye'), Lang.defaultLangSet()]).toEqual(['Hi Bo', false, 'en'])
    for (const side of ['before', 'after']) {
      const own = await serve(answer, { files, config, [side]: [lang({ packs: { en: { hi: 'Mine' } } })] })
      expect((await own.request('/')).json()[1]).toBe('Mine')
    }
  })

  test("cookies make the round trip, with safe defaults under the config's", async () => {
    const value = '值; a=b+c&%\r\n'
    const site = await serve(
      (ctx) => {
        if (ctx.path === '/set') Cookie.set('a', value, 60)
        if (ctx.path === '/response') return html('').cookie('a', value)
        if (ctx.path === '/delete') Cookie.delete('a')
        return [Cookie.get('a', 'none'), Cookie.has('a')]
      },
      { config: { cookie: { priority: 'high' } } },
    )
    const ann = site.visitor()
    const set = await ann.request('/set')
    expect(set.json()).toEqual([value, true])
    expect(set.headers['set-cookie']).toEqual([
      expect.stringMatching(/expires=.*priority=high; samesite=lax; httponly$/),
    ])
    const read = await ann.request('/')
    expect([read.json()[0], read.headers['cache-control']]).toEqual([value, expect.stringContaining('private')])
    expect([(await ann.request('/delete')).json(), ann.cookies.size]).toEqual([['none', false], 0])
    await ann.request('/response')
    expect((await ann.request('/')).json()[0]).toBe(value)
  })

  test('a signed cookie that was changed is absent, and one that is too large is refused', async () => {
    const answer = ({ query }) => (query.set ? Cookie.forever('a', query.set) : Cookie.get('a', 'none'))
    const site = await serve(answer, { config: { cookie: { signed: true } } })
    const ann = site.visitor()
    await ann.request('/?set=1%2B1')
    expect((await ann.request('/')).text).toBe('1+1')
    ann.cookies.set('a', '3')
    expect((await ann.request('/')).text).toBe('none')
    await ann.request(`/?set=${'x'.repeat(5000)}`)
    expect(site.errors).toMatchObject([{ code: 'E_COOKIE_TOO_LARGE' }])
  })

  test('response sets the status and headers, as text', async () => {
    const site = await serve(() => Response.code(201).header({ 'X-A': 'a\r\nb' }).header('Vary', 'X-A').json({ ok: 1 }))
    expect(await site.request('/')).toMatchObject({
      status: 201,
      text: '{"ok":1}',
      headers: { 'x-a': 'a%0D%0Ab', vary: 'X-A' },
    })
  })

  describe('view', () => {
    const files = { 'views/page.eta': '<%= it.site %>|<%= it.name %>|<%= it.own %>' }

    test('assign is for one request, or outside any for all, and cannot leak from a request that is over', async () => {
      const [over, late] = [latch(), []]
      const site = await serve(
        ({ query }) => {
          if (query.name) View.assign('name', query.name)
          late.push(over.opened.then(() => View.assign('name', 'leaked')).catch((error) => error.code))
          return query.name ? view('page', { own: 1 }) : View.fetch('page')
        },
        { files },
      )
      View.assign({ site: 'Books' })
      expect((await site.request('/?name=<Ann>')).text).toBe('Books|&lt;Ann&gt;|1')
      expect((await site.request('/')).text).toBe('Books||')
      over.open()
      expect(await late[0]).toBe('E_DISPOSED')
      expect(await View.fetch('page', { own: 2 })).toBe('Books||2')
    })

    test('follows the config, and a mounted views() over that', async () => {
      const setup = { files: { 'pages/a.txt': 'config' }, config: { view: { root: 'pages', extension: 'txt' } } }
      const mounted = views({ root: join(project({ 'v/a.eta': 'mounted' }), 'v') })
      for (const [more, text] of [
        [{}, 'config'],
        [{ before: [mounted] }, 'mounted'],
        [{ after: [mounted] }, 'mounted'],
      ]) {
        expect((await (await serve(() => View.fetch('a'), { ...setup, ...more })).request('/')).text).toBe(text)
      }
    })
  })

  describe('gate', () => {
    const page = () => View.display('<%= it.can("publish") %> <%= it.cannot("publish") %>')

    test("takes the session's user, in views and in the alias can", async () => {
      const site = await serve((ctx) => (ctx.query.as ? login(ctx, { role: ctx.query.as }) : page()), {
        config: { session: {} },
        routes: (route) => route.get('publish', () => 'done').middleware('can:publish'),
      })
      Gate.define('publish', (user) => user.role === 'editor')
      for (const [role, text, status] of [
        ['', 'false true', 403],
        ['reader', 'false true', 403],
        ['editor', 'true false', 200],
      ]) {
        const visitor = site.visitor()
        await visitor.request(`/?as=${role}`)
        expect([(await visitor.request('/')).text, (await visitor.request('/publish')).status]).toEqual([text, status])
      }
      expect(() => Gate.allows('publish')).toThrow('none is known here')
    })

    test('takes the user from the config, an async one through gateViews', async () => {
      const site = await serve(page, { config: { gate: { user: async (ctx) => ctx.query.user } } })
      site.kit.make('middleware').add(gateViews(Gate.define('publish', (user) => user === 'ann')))
      expect((await site.request('/?user=ann')).text).toBe('true false')
    })
  })
})

test.each(expressHosts)("$name's own locals are not hidden by those that the app offers", async (host) => {
  const handler = (ctx) => Response.send(Object.keys(ctx.state))
  const site = await host.serve({ use: [(await appWith()).middleware()], handler })
  site.expressApp.locals.can = () => true
  site.expressApp.locals.old = 'mine'
  expect((await site.request('/')).json()).toEqual(['cannot', 'errors'])
})
