import { describe, expect, test } from 'vitest'
import { chromiumPath, openPage } from '../../../test/support/browser.js'
import { hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'
import { cors } from './index.js'

describe.skipIf(!chromiumPath).each(hosts)('$name', (host) => {
  test('a browser lets the listed site send and read, errors too, and stops another', async () => {
    const site = () => listen((_req, res) => res.setHeader('Content-Type', 'text/html').end('<p>site</p>'))
    const [listed, other] = [await site(), await site()]
    const reached = []
    const api = await host.serve({
      use: [cors({ origin: listed.url, credentials: true })],
      handler(ctx) {
        reached.push(`${ctx.method} ${ctx.path}`)
        if (ctx.path === '/fail') ctx.throw(422)
        ctx.body = 'ok'
      },
    })
    const page = await openPage()
    const call = (method, path) =>
      page.evaluate(
        ([method, url]) =>
          fetch(url, { method, credentials: 'include', headers: { 'X-A': '1' } }).then(
            (reply) => reply.status,
            () => 'blocked',
          ),
        [method, api.url + path],
      )

    await page.goto(listed.url)
    expect([await call('PUT', '/'), await call('PUT', '/fail')]).toEqual([200, 422])
    await page.goto(other.url)
    expect(await call('PUT', '/')).toBe('blocked')
    expect(reached).toEqual(['PUT /', 'PUT /fail'])
  })
})
