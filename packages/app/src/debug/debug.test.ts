import { toExpress } from '@onionkit/express'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { expressHosts, hosts } from '../../../../test/support/hosts.js'
import { listen } from '../../../../test/support/listen.js'
import { appWith } from '../fixtures/support.js'

const ON = { config: { app: { debug: true } } }
const SCRIPT = '<script>alert(1)</script>'

describe.each(hosts)('$name', (host) => {
  async function failing(options, fail, files?) {
    const app = await appWith({ ...options, routes: (route) => route.any('{*path}', fail) }, files)
    return host.serve({ use: [app.middleware()], keys: ['app-key-1'] })
  }
  const boom = () => Promise.reject(new Error('boom'))

  test('shows the error and its causes, escaped, and still reports it', async () => {
    const site = await failing(
      {},
      (ctx) => {
        ctx.set({ 'Content-Disposition': 'attachment', 'Cache-Control': 'max-age=60' })
        throw Object.assign(new Error(SCRIPT, { cause: new TypeError('deeper') }), { name: SCRIPT, code: SCRIPT })
      },
      { '.env': 'APP_DEBUG = true' },
    )
    const reply = await site.request(`/<b>?${SCRIPT}=${SCRIPT}`, { headers: { 'user-agent': SCRIPT } })
    expect(reply).toMatchObject({
      status: 500,
      headers: { 'content-type': 'text/html; charset=utf-8', 'cache-control': 'no-store' },
    })
    expect(reply.headers['content-disposition']).toBeUndefined()
    for (const part of ['&lt;script&gt;', 'Caused by TypeError', 'debug.test.ts']) expect(reply.text).toContain(part)
    expect(reply.text).not.toMatch(/<script|<b>/)
    expect(site.errors).toHaveLength(1)
  })

  test.each(['text/html', 'application/json'])(
    'holds no secret as %s, even one that the message quotes',
    async (accept) => {
      const secrets = [
        'env-pass-1',
        'config-key-1',
        'app-key-1',
        'url-pass-1',
        'cookie-1',
        'bearer-1',
        'query-1',
        'body-pass-1',
      ]
      const quoted = `failed: ${secrets.join(' ').replace('url-pass-1', 'mysql://root:url-pass-1@db')}`
      const options = { env: { DB_PASSWORD: secrets[0] }, config: { ...ON.config, pay: { apiKeys: [secrets[1]] } } }
      const site = await failing(options, () => Promise.reject(new Error(quoted)))
      const headers = { accept, cookie: 'a=b; id=cookie-1', authorization: 'Bearer bearer-1' }
      const reply = await site.request('/?token=query-1&page=2', {
        headers,
        json: { user: { password: 'body-pass-1' } },
      })
      expect(reply.headers['content-type']).toContain(accept)
      expect(reply.text).toContain('failed: [hidden]')
      expect(secrets.filter((secret) => reply.text.includes(secret))).toEqual([])
    },
  )

  test.each([
    ['by default', {}],
    ['when the config overrules APP_DEBUG', { env: { APP_DEBUG: true }, config: { 'app.debug': false } }],
    ['when .env says production', { ...ON, env: { NODE_ENV: 'production' } }],
    ['when the process says production, whatever else does', { ...ON, env: { NODE_ENV: 'development' } }, 'production'],
  ])('is off %s', async (_, options, real = 'test') => {
    onTestFinished(() => void vi.unstubAllEnvs())
    vi.stubEnv('NODE_ENV', real)
    expect((await (await failing(options, boom)).request('/')).text).toBe('Internal Server Error')
  })

  test("leaves the client's errors to the host", async () => {
    const site = await failing(ON, (ctx) => ctx.throw(403, 'Not yours'))
    expect(await site.request('/')).toMatchObject({ status: 403, text: 'Not yours' })
  })
})

test.each(expressHosts)(
  'errorHandler shows the errors of plain handlers on $name, only while it is on',
  async ({ express }) => {
    for (const [options, text] of [
      [ON, '<p>boom</p>'],
      [{}, 'own page'],
    ]) {
      const app = await appWith(options)
      const server = express().use(toExpress(app.middleware()))
      server.get('/', (req) => {
        req.ctx.app.silent = true
        throw new Error('boom')
      })
      server.use(app.make('debug').errorHandler(), (_error, _req, res, _next) => res.status(500).send('own page'))
      expect(await (await listen(server)).request('/')).toMatchObject({
        status: 500,
        text: expect.stringContaining(text),
      })
    }
  },
)

test('a setting that is not a boolean is refused', async () => {
  await expect(appWith({ config: { 'app.debug': 'false' } })).rejects.toThrow('"app.debug" must be true or false')
})
