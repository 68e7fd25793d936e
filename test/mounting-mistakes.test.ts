import { inspect } from 'node:util'
import { authRedirect } from '@onionkit/auth'
import { requestCache } from '@onionkit/cache'
import { Container } from '@onionkit/container'
import { cors } from '@onionkit/cors'
import { errorsToKoa, fromExpress, toExpress } from '@onionkit/express'
import { formToken } from '@onionkit/form-token'
import { lang } from '@onionkit/lang'
import { request } from '@onionkit/request'
import { handler, json, views } from '@onionkit/response'
import { Router } from '@onionkit/routing'
import { session } from '@onionkit/session'
import { describe, expect, test, vi } from 'vitest'
import { expressHosts, hosts } from './support/hosts.js'
import { listen } from './support/listen.js'

const FACTORIES = { authRedirect, cors, formToken, fromExpress, handler, lang, request, requestCache, session, views }
const headers = { cookie: 'id=confidential', authorization: 'Bearer confidential' }

const MIDDLEWARE = {
  authRedirect: authRedirect(),
  cors: cors(),
  formToken: formToken(),
  fromExpress: fromExpress((_req, _res, next) => next()),
  handler: handler(() => 'text'),
  lang: lang(),
  request: request(),
  requestCache: requestCache(),
  'requestCache(false)': requestCache(false),
  routes: new Router().routes(),
  'routes with a container': new Router({ container: new Container() }).routes(),
  session: session({ keys: ['secret'] }),
  views: views(),
}

describe.each(hosts)('$name', (host) => {
  test.each(Object.entries(FACTORIES))(
    '%s, uncalled, stops the request and shows none of it',
    async (name, factory) => {
      const reached = vi.fn()
      const app = await host.serve({ use: [factory], handler: reached })
      expect((await app.request('/', { headers })).status).toBe(500)
      expect(reached).not.toHaveBeenCalled()
      expect(app.errors).toMatchObject([
        { code: 'E_FACTORY_NOT_CALLED', message: expect.stringContaining(`${name}()`) },
      ])
      expect(inspect(app.errors, { depth: 5 })).not.toContain('confidential')
    },
  )

  test('a response in ctx.body is an error', async () => {
    const assign = (ctx) => {
      ctx.body = json({ a: 1 }, 201)
    }
    for (const mounting of [{ use: [assign] }, { handler: assign }]) {
      const app = await host.serve(mounting)
      expect((await app.request('/')).status).toBe(500)
      expect(app.errors).toMatchObject([
        { code: 'E_RESPONSE_AS_BODY', message: expect.stringMatching(/handler\(\).*\.send\(ctx\)/) },
      ])
    }
  })
})

describe.each(expressHosts)('straight in $name', ({ express }) => {
  async function answerThrough(middleware) {
    const site = express()
      .use(middleware)
      .use((_req, res) => res.send('let through'))
      .use((error, _req, res, _next) => res.status(500).send(`${error.code} ${error.message}`))
    return (await (await listen(site)).request('/', { headers })).text
  }

  test.each(Object.entries(MIDDLEWARE))('%s asks for toExpress()', async (_name, middleware) => {
    expect(await answerThrough(middleware)).toMatch(/^E_NOT_KOA .*wrap it in toExpress\(\)/)
  })

  test.each(Object.entries({ ...FACTORIES, toExpress, errorsToKoa }))(
    '%s asks to be called',
    async (_name, factory) => {
      const answer = await answerThrough(factory)
      expect(answer).toMatch(/^E_FACTORY_NOT_CALLED .*Call it/)
      expect(answer).not.toContain('confidential')
    },
  )

  test("toExpress() refuses anybody's uncalled factory, wherever it stands in the list", async () => {
    const guard = () => (ctx) => ctx.throw(401)
    const outer = async (_ctx, next) => void (await next())
    expect(await answerThrough(toExpress(outer, guard))).toMatch(/^E_FACTORY_NOT_CALLED guard in toExpress/)
  })
})
