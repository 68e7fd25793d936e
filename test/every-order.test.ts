import { authRedirect, login } from '@onionkit/auth'
import { requestCache } from '@onionkit/cache'
import { cors } from '@onionkit/cors'
import { formToken } from '@onionkit/form-token'
import { lang } from '@onionkit/lang'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import { describe, expect, test } from 'vitest'
import { hosts } from './support/hosts.js'

const origin = 'https://a.test'
const SIX = {
  cache: () => requestCache({ ttl: 60 }),
  session: () => session({ keys: ['secret'], store: memoryStore() }),
  auth: () => authRedirect({ except: '/open' }),
  token: () => formToken(),
  cors: () => cors({ origin, credentials: true }),
  lang: () => lang({ packs: { en: { hello: 'Hello' }, fr: { hello: 'Bonjour' } } }),
}

const permutations = (items) =>
  items.length === 0
    ? [[]]
    : items.flatMap((first) => permutations(items.filter((item) => item !== first)).map((rest) => [first, ...rest]))

async function handler(ctx) {
  if (ctx.method === 'POST') await login(ctx, ctx.query.user)
  if (ctx.path === '/login') ctx.body = ctx.formToken.value()
  else if (ctx.path === '/me') ctx.body = `${ctx.lang.t('hello')} ${ctx.session.user}`
  else ctx.body = `${ctx.lang.t('hello')} ${Math.random()}`
}

async function expectWorking(server) {
  const [ann, bob] = [server.visitor(), server.visitor()]
  for (const [user, client] of Object.entries({ ann, bob })) {
    const token = (await client.request('/login')).text
    expect((await client.request(`/login?user=${user}`, { method: 'POST' })).status).toBe(403)
    await client.request(`/login?user=${user}`, { method: 'POST', headers: { 'x-csrf-token': token } })
  }
  const french = { 'accept-language': 'fr' }
  expect((await ann.request('/me')).text).toBe('Hello ann')
  expect((await bob.request('/me', { headers: french })).text).toBe('Bonjour bob')
  expect((await server.request('/me')).status).toBe(401)

  const open = (headers) => server.request('/open', { headers })
  const [first, other, again] = [await open({ origin }), await open(french), await open({ origin })]
  expect([again.text, again.headers['access-control-allow-origin']]).toEqual([first.text, origin])
  expect([other.text.split(' ')[0], other.headers['access-control-allow-origin']]).toEqual(['Bonjour', undefined])
}

describe.each(hosts)('$name', (host) => {
  test.each(Object.keys(SIX))('every order that starts with %s works, or names the right one', async (first) => {
    for (const rest of permutations(Object.keys(SIX).filter((name) => name !== first))) {
      const order = [first, ...rest]
      const before = (a, b) => order.indexOf(a) < order.indexOf(b)
      const server = await host.serve({ use: order.map((name) => SIX[name]()), handler })
      try {
        if (before('session', 'auth') && before('session', 'token')) {
          await expectWorking(server)
          const headers = { origin, 'access-control-request-method': 'POST' }
          const preflight = await server.request('/me', { method: 'OPTIONS', headers })
          if (before('cors', 'auth')) expect(preflight.status).toBe(204)
          else expect(preflight.text).toMatch(/cors\(\) before authRedirect\(\)/)
        } else {
          const page = await server.request('/login')
          const post = () => server.request('/login', { method: 'POST', headers: { 'x-csrf-token': page.text } })
          expect((page.status === 200 ? await post() : page).status).toBe(500)
          expect(server.errors[0].message).toMatch(/session.* before /)
        }
      } catch (error) {
        throw Object.assign(error, { message: `In the order ${order.join(', ')}: ${error.message}` })
      }
      server.server.close()
    }
  })
})
