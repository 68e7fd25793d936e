import { createReadStream } from 'node:fs'
import Koa2 from 'koa2'
import { describe, expect, test, vi } from 'vitest'
import { expressHosts } from '../../../test/support/hosts.js'
import { after, answerWith, serveExpress } from './fixtures/support.js'
import { koaOf, toExpress } from './index.js'

vi.mock('koa', () => import('koa2'))

describe.each(expressHosts)('$name, where the installed Koa is version 2', ({ express }) => {
  test('middleware changes an answer', async () => {
    const shout = after((ctx) => answerWith(String(ctx.body).toUpperCase())(ctx))
    const { app, request } = await serveExpress(express, (app) =>
      app.use(toExpress(shout), (_req, res) => res.send('hi')),
    )
    expect(koaOf(app)).toBeInstanceOf(Koa2)
    expect((await request('/')).text).toBe('HI')
  })

  test("a stream's error reaches Express's error handler", async () => {
    const missing = (ctx) => answerWith(createReadStream('/no/such/file'))(ctx)
    const { request, errors } = await serveExpress(express, (app) => app.use(toExpress(missing)))
    expect([(await request('/')).text, errors]).toMatchObject([expect.stringMatching(/^handled/), [{ code: 'ENOENT' }]])
  })
})
