import { authRedirect, intended, login } from '@onionkit/auth'
import { session } from '@onionkit/session'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { cookieNames, keys, site } from '../../session/src/fixtures/site.js'

const page = { headers: { accept: 'text/html,application/xhtml+xml,*/*;q=0.8' } }
const atLogin = { path: '/login', method: 'POST' }
const logIn = (ctx) => login(ctx, { id: 7 })
const answer = ({ status, headers }) => [status, headers.location]

describe.each(hosts)('$name', (host) => {
  const visit = async (options?) => (await site(host, [session({ keys }), authRedirect(options)])).visitor()

  it('sends a page visit to the login page, and gives anything else a JSON 401', async () => {
    const guest = await visit()
    for (const headers of [
      { accept: 'application/json' },
      {},
      { ...page.headers, 'x-requested-with': 'XMLHttpRequest' },
    ]) {
      const reply = await guest.request('/orders', { headers })
      expect([...answer(reply), reply.json().code, cookieNames(reply)]).toEqual([
        401,
        undefined,
        'E_UNAUTHENTICATED',
        [],
      ])
    }
    expect(answer(await guest.request('/orders', page))).toEqual([302, '/login'])
    expect(answer(await guest.request('/orders', { ...page, method: 'DELETE' }))).toEqual([303, '/login'])
  })

  it('opens only the login path and except, in no other spelling', async () => {
    const guest = await visit({ except: ['/assets/*', /^\/ping$/] })
    for (const path of ['/login', '/login?next=1', '/assets/a.css', '/ping']) {
      for (const method of ['GET', 'POST']) expect((await guest.request(path, { method })).status, path).toBe(200)
    }
    const closed = [
      '/loginlog',
      '/x/login',
      '/login/x',
      '/x?/login',
      '/LOGIN',
      '/x/../login',
      '/assets/../x',
      '/assets/%2e%2e/x',
    ]
    for (const path of closed) {
      for (const method of ['GET', 'POST']) expect((await guest.request(path, { method })).status, path).toBe(401)
    }
  })

  it('leaves open pages cacheable, and marks guarded ones private', async () => {
    const ann = await visit({ except: '/news' })
    await ann.run(logIn, atLogin)
    const shared = (ctx) => ctx.set('Cache-Control', 'public, max-age=60')
    expect((await ann.run(shared, { path: '/news' })).headers['cache-control']).toBe('public, max-age=60')
    expect((await ann.run(shared, { path: '/me' })).headers['cache-control']).toBe('private, max-age=60')
  })

  it('sends a logged-in visit to the login page home, and lets the form be sent again', async () => {
    const ann = await visit({ homePath: '/home', except: '/login' })
    await ann.run(logIn, atLogin)
    for (const path of ['/login', '/login/']) expect(answer(await ann.request(path, page))).toEqual([302, '/home'])
    expect((await ann.request('/login', { method: 'POST' })).status).toBe(200)
  })

  it.each([
    { loginPath: '/' },
    { loginPath: '/in?a=1', homePath: '/in?b=1' },
    { loginPath: '/登录', homePath: '/登录/' },
  ])('does not loop with %j', async (options) => {
    const ann = await visit(options)
    const path = (await ann.request('/orders', page)).headers.location
    expect((await ann.run(logIn, { ...page, path })).status).toBe(200)
    expect((await ann.request(path, page)).status).toBe(200)
  })

  it('can send guests to another site, whose path stays closed here', async () => {
    const guest = await visit({ loginPath: 'https://sso.test/start' })
    expect(answer(await guest.request('/start', page))).toEqual([302, 'https://sso.test/start'])
    expect((await guest.request('/start', { method: 'POST' })).status).toBe(401)
  })

  it('remembers only pages that a GET can return to', async () => {
    const guest = await visit({ homePath: '/home' })
    const afterVisit = async (path, options) => {
      expect((await guest.request(path, options)).status).toBeLessThan(500)
      return guest.get((ctx) => intended(ctx), atLogin)
    }
    expect(await afterVisit('/orders?q=%E4%B9%A6', page)).toBe('/orders?q=%E4%B9%A6')
    expect(await afterVisit('/orders', { ...page, method: 'POST' })).toBe('/home')
    expect(await afterVisit('/api/orders', {})).toBe('/home')
    for (const path of ['//evil.test/x', '/\\evil.test', '/login/', `/${'x'.repeat(6000)}`]) {
      expect(await afterVisit(path, page)).toBe('/home')
    }
  })

  it.each([
    ['at once', (ctx) => ctx.get('x-user')],
    ['later', async (ctx) => ctx.get('x-user')],
  ])('asks a callback that answers %s, with no session', async (_when, isLoggedIn) => {
    const app = await site(host, [authRedirect({ isLoggedIn })])
    expect(answer(await app.request('/me', page))).toEqual([302, '/login'])
    const reply = await app.request('/me', { headers: { 'x-user': 'ann' } })
    expect([reply.status, reply.headers['cache-control']]).toEqual([200, 'private'])
  })

  it('names the order when it is mounted before the session', async () => {
    const app = await site(host, [authRedirect(), session({ keys })])
    expect((await app.request('/me')).status).toBe(500)
    expect(app.errors).toMatchObject([
      { code: 'E_SESSION_MISSING', message: expect.stringMatching(/authRedirect.*before/) },
    ])
  })
})

it.each([
  { loginPath: 'login' },
  { loginPath: '/login/*' },
  { homePath: '//a.test' },
  { sessionKey: '' },
  { except: 'assets' },
  { isLoggedIn: true },
])('refuses the options %j', (options) => {
  expect(() => authRedirect(options)).toThrow(`The option "${Object.keys(options)}"`)
})
