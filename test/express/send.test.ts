import { readFileSync } from 'node:fs'
import { requestCache } from '@onionkit/cache'
import { toExpress } from '@onionkit/express'
import { download, json, redirect } from '@onionkit/response'
import { session } from '@onionkit/session'
import { describe, expect, test } from 'vitest'
import { expressHosts } from '../support/hosts.js'
import { listen } from '../support/listen.js'

describe.each(expressHosts)('a response sent from a plain handler of $name', ({ express }) => {
  function serve(...middleware) {
    let runs = 0
    const app = express()
      .use(toExpress(...middleware))
      .get('/json', (req) => json({ run: ++runs }).send(req.ctx))
      .get('/file', (req) => download(import.meta.filename).send(req.ctx))
      .get('/away', (req) => redirect('/json').with('notice', 'Moved').send(req.ctx))
      .use((error, req, _res, _next) => json({ failed: error.message }, 418).send(req.ctx))
    return listen(app)
  }

  test('passes the outer middleware like any other answer', async () => {
    const { request } = await serve(requestCache({ ttl: 60 }), session({ keys: ['secret'] }))
    expect([(await request('/json')).json(), (await request('/json')).json()]).toEqual([{ run: 1 }, { run: 1 }])
    expect((await request('/file')).bytes).toEqual(readFileSync(import.meta.filename))
    expect(await request('/away')).toMatchObject({ status: 302, headers: { 'set-cookie': expect.any(Array) } })
  })

  test('works in an error handler, and after middleware that has fallen through', async () => {
    const failing = await serve((ctx) => ctx.throw(400, 'no'))
    expect(await failing.request('/json')).toMatchObject({ status: 418, text: '{"failed":"no"}' })
    expect((await (await serve(() => {})).request('/json')).json()).toEqual({ run: 1 })
  })
})
