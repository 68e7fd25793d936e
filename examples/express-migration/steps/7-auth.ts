import type { Express } from 'express'
import { authRedirect, intended, login, logout } from 'onionkit/auth'
import { toExpress } from 'onionkit/express'

export function requireLogin(app: Express) {
  app.use('/account', toExpress(authRedirect({ loginPath: '/login' })))

  app.get('/account', (req, res) => {
    res.render('account', { user: req.session.user })
  })

  app.get('/login', (_req, res) => {
    res.render('login')
  })

  // Any name is let in. A real app checks a password here.
  app.post('/login', async (req, res) => {
    await login(req.ctx, { name: req.input.post('name/s', '', 'trim') || 'guest' })
    res.redirect(303, intended(req.ctx, '/account'))
  })

  app.post('/logout', async (req, res) => {
    await logout(req.ctx)
    res.redirect(303, '/')
  })
}
