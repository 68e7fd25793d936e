import { requestCache } from '@onionkit/cache'
import { toExpress } from '@onionkit/express'
import { expect, test } from 'vitest'
import { expressHosts } from '../support/hosts.js'
import { listen } from '../support/listen.js'

test.each(expressHosts)("on $name, an origin's 304 relayed by res.send renews the page", async ({ express }) => {
  const modified = new Date(0).toUTCString()
  let runs = 0
  const app = express()
    .use(toExpress(requestCache()))
    .get('/', (req, res) => {
      runs++
      const known = req.get('if-modified-since') === modified
      res.set({ 'Last-Modified': modified, 'Cache-Control': known ? 'max-age=60' : 'max-age=0' })
      res.status(known ? 304 : 200).send(Buffer.from(known ? '' : 'page'))
    })
  const { request } = await listen(app)
  for (const _ of ['fill', 'revalidation', 'hit']) expect((await request('/')).text).toBe('page')
  expect(runs).toBe(2)
})
