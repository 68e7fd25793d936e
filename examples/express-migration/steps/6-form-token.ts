import type { Express } from 'express'
import { toExpress } from 'onionkit/express'
import { formToken } from 'onionkit/form-token'
import { sessionOf } from 'onionkit/session'

export function protectForms(app: Express) {
  app.use(toExpress(formToken({ except: '/api/*' })))

  app.get('/review', (_req, res) => {
    res.render('review')
  })

  app.post('/review', (req, res) => {
    sessionOf(req.ctx).flash('notice', req.lang.t('thanks'))
    res.redirect(303, '/review')
  })
}
