import { authRedirect, intended } from '@onionkit/auth'
import { toExpress } from '@onionkit/express'
import { session } from '@onionkit/session'
import { memoryStore } from '@onionkit/store'
import express from 'express'
import expressSession from 'express-session'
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

it("returns to the wanted page once, though Passport's login empties express-session's session", async () => {
  const passport = new Passport()
  passport.serializeUser((user, done) => done(null, user.id))
  passport.deserializeUser((id, done) => done(null, { id }))
  const app = express()
  app.use(expressSession({ secret: 'secret', resave: false, saveUninitialized: false }), passport.session())
  app.use(toExpress(authRedirect({ isLoggedIn: (ctx) => ctx.req.isAuthenticated() })))
  app.post('/login', (req, res, next) => {
    if (req.query.wrong) return res.sendStatus(422)
    req.login({ id: 7 }, (error) => (error ? next(error) : res.json([intended(req.ctx), intended(req.ctx)])))
  })

  const ann = (await listen(app)).visitor()
  await ann.request('/me?tab=2', { headers: { accept: 'text/html' } })
  expect((await ann.request('/login?wrong=1', { method: 'POST' })).status).toBe(422)
  expect((await ann.request('/login', { method: 'POST' })).json()).toEqual(['/me?tab=2', '/'])
  expect((await ann.request('/login', { method: 'POST' })).json()).toEqual(['/', '/'])
})
