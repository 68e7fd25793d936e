import { bodyParser } from '@koa/bodyparser'
import { formToken } from '@onionkit/form-token'
import { session } from '@onionkit/session'
import { expect, it } from 'vitest'
import { chromiumPath, openPage } from '../../../test/support/browser.js'
import { hosts } from '../../../test/support/hosts.js'
import { listen } from '../../../test/support/listen.js'

it.skipIf(!chromiumPath)(
  "takes a browser's own form under no-referrer, and refuses its copy on another origin",
  async () => {
    let form
    const app = await hosts[0].serve({
      use: [session({ keys: ['secret'], key: '__Host-id' }), bodyParser(), formToken()],
      handler(ctx) {
        form ??= `<form method="post" action="${app.url}/save">${ctx.formToken.field()}<button>Save</button></form>`
        ctx.set('Referrer-Policy', 'no-referrer')
        ctx.body = ctx.method === 'POST' ? `saved from ${ctx.get('origin')}` : form
      },
    })
    const other = await listen((_req, res) => res.setHeader('Content-Type', 'text/html').end(form))
    const page = await openPage()
    async function submitFrom(url) {
      await page.goto(url)
      await Promise.all([page.waitForURL('**/save'), page.click('button')])
      return page.textContent('body')
    }
    expect(await submitFrom(app.url)).toBe('saved from null')
    await submitFrom(other.url)
    expect(app.errors).toMatchObject([{ code: 'E_CROSS_SITE' }])
  },
)
