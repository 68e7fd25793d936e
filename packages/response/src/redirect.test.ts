import { flashed } from '@onionkit/core/internal'
import { describe, expect, it } from 'vitest'
import { hosts } from '../../../test/support/hosts.js'
import { ask, oneSession, serve } from './fixtures/helpers.js'
import { redirect } from './index.js'

describe.each(hosts)('$name', (host) => {
  it('sends an empty 302 that caches do not reuse', async () => {
    expect(await ask(host, () => redirect('/a?b=1#c'))).toMatchObject({
      status: 302,
      text: '',
      headers: { location: '/a?b=1#c', 'cache-control': 'no-cache,must-revalidate' },
    })
    expect(await ask(host, () => redirect(new URL('https://a.test/b'), 301).cacheControl('max-age=9'))).toMatchObject({
      status: 301,
      headers: { location: 'https://a.test/b', 'cache-control': 'max-age=9' },
    })
  })

  it.each([
    ['/搜 索?q=%20&p=100%', '/%E6%90%9C%20%E7%B4%A2?q=%20&p=100%25'],
    ['/a\r\nSet-Cookie: a=1', '/a%0D%0ASet-Cookie:%20a=1'],
    ['/\\other.test', '/%5Cother.test'],
    ['/\t/other.test', '/%09/other.test'],
    ['/\ud800', '/%EF%BF%BD'],
    ['https://a.test\\@other.test', 'https://a.test/@other.test'],
    ['//a.test\\@other.test', '//a.test/@other.test'],
    ['https://bücher.test/ä', 'https://xn--bcher-kva.test/%C3%A4'],
  ])('writes %j as %s', async (url, location) => {
    expect((await ask(host, () => redirect(url))).headers.location).toBe(location)
  })

  it.each([
    ['http://site.test/list?page=2', '/list?page=2'],
    ['https://SITE.test:443/list', '/list'],
    ['/list', '/list'],
    [undefined, '/home'],
    ['http://other.test/list', '/home'],
    ['http://site.test.other.test/', '/home'],
    ['http://site.test@other.test/', '/home'],
    ['http://site.test:81/', '/home'],
    ['http://site.test//other.test', '/home'],
    ['//other.test', '/home'],
    ['/\\other.test', '/home'],
    ['javascript://site.test/%0Aalert(1)', '/home'],
    ['http://[', '/home'],
  ])('goes back from %s to %s', async (referer, location) => {
    const headers = { host: 'site.test', ...(referer && { referer }) }
    expect((await ask(host, () => redirect().back('/home'), { headers })).headers.location).toBe(location)
  })

  it('flashes copies of its values, for one more request', async () => {
    const tags = ['a']
    const saved = redirect('/show').with('notice', 'Saved').with({ tags })
    const app = await serve(
      host,
      (ctx) => {
        if (ctx.path === '/save') return saved
        ctx.session.tags?.push('b')
        return flashed(ctx)
      },
      [oneSession()],
    )
    expect((await app.request('/save')).headers['cache-control']).toMatch(/^private, no-cache/)
    expect((await app.request('/show')).json()).toEqual({ notice: 'Saved', tags: ['a', 'b'] })
    expect((await app.request('/show')).json()).toEqual({})
    expect(tags).toEqual(['a'])
  })

  it.each([
    ['/orders?page=2', false, '/orders?page=2'],
    ['/orders?page=2', true, 'http://site.test/orders?page=2'],
    ['//other.test/a', false, '/home'],
    ['//other.test/a', true, '/home'],
    ['/\\other.test/a', false, '/home'],
  ])('remembers %s (complete: %s) and restores %s, once', async (path, complete, location) => {
    const restore = redirect('/home').restore()
    const action = (ctx) => (ctx.method === 'POST' ? restore : redirect('/login').remember(complete))
    const app = await serve(host, action, [oneSession()])
    const go = async (to, method) =>
      (await app.request(to, { method, headers: { host: 'site.test' } })).headers.location
    expect([await go(path), await go('/', 'POST'), await go('/', 'POST')]).toEqual(['/login', location, '/home'])
  })

  it.each([['with', 'a', 1], ['remember'], ['restore']])('says what to mount for %s()', async (method, ...args) => {
    const { status, errors } = await ask(host, () => redirect('/')[method](...args))
    expect([status, errors[0].code]).toEqual([500, 'E_SESSION_MISSING'])
    expect(errors[0].message).toContain(`redirect().${method}() needs a session. Mount session()`)
  })
})
