import { once } from 'node:events'
import { requestScope } from '@onionkit/facade'
import { can, Gate, gateViews } from '@onionkit/gate'
import { validationErrors } from '@onionkit/validate'
import express5 from 'express'
import express4 from 'express4'
import { describe, expect, onTestFinished, test } from 'vitest'
import { appWith } from '../fixtures/support.js'

const gate = new Gate({ user: () => ({}) })

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('mounted in %s without toExpress', (_name, express) => {
  test.each([
    ['app.middleware()', (app) => app.middleware()],
    ['requestScope()', (app) => requestScope(app)],
    ['validationErrors()', () => validationErrors()],
    ['can()', () => can(gate, 'edit')],
    ['gateViews()', () => gateViews(gate)],
  ])('%s says how to mount it', async (owner, make) => {
    const server = express()
      .use(make(await appWith()))
      .use(({ code, message }, _req, res, _next) => res.json({ code, message }))
      .listen(0, '127.0.0.1')
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    const response = await fetch(`http://127.0.0.1:${server.address().port}`)
    expect(await response.json()).toEqual({
      code: 'E_NOT_KOA',
      message: expect.stringContaining(`toExpress(${owner})`),
    })
  })
})
