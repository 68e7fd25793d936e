import { authRedirect, intended } from '@onionkit/auth'
import { toExpress } from '@onionkit/express'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import express from 'express'
import { Passport } from 'passport'
import { expect, it } from 'vitest'
import { listen } from '../../../test/support/listen.js'

it("guards Passport's logins, whose sessions can be ended by user", async () => {
  const passport = new Passport()
  passport.serializeUser((user, done) => done(null, user.id))
  passport.deserializeUser((id, done) => done(null, { id }))
  const sessions = session({ keys: ['secret'], store: memoryStore(), userId: (data) => data.passport?.user })
  const app = express()
  app.use(toExpress(sessions), passport.session())
  app.use(toExpress(authRedirect({ isLoggedIn: (ctx) => ctx.req.isAuthenticated() })))
  app.post('/login', (req, res, next) =>
    req.login({ id: 7 }, (error) => (error ? next(error) : res.redirect(intended(req.ctx)))),
  )
  app.get('/me', (req, res) => res.json(req.user))

  const ann = (await listen(app)).visitor()
  expect((await ann.request('/me?tab=2', { headers: { accept: 'text/html' } })).headers.location).toBe('/login')
  expect((await ann.request('/login', { method: 'POST' })).headers.location).toBe('/me?tab=2')
  expect((await ann.request('/me')).json()).toEqual({ id: 7 })
  await sessions.revoke(7)
  expect((await ann.request('/me')).status).toBe(401)
})
