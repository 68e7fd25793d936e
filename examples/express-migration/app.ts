import { readFile } from 'node:fs/promises'
import { STATUS_CODES } from 'node:http'
import { fileURLToPath } from 'node:url'
import { Eta } from 'eta'
import express, { type ErrorRequestHandler } from 'express'
import { bookshop } from './bookshop.js'
import { allowOrigins } from './steps/1-cors.js'
import { cacheBooks } from './steps/2-cache.js'
import { translate } from './steps/3-lang.js'
import { countVisits } from './steps/4-session.js'
import { search } from './steps/5-request.js'
import { protectForms } from './steps/6-form-token.js'
import { requireLogin } from './steps/7-auth.js'

/** Each step mounts one feature, and a route that shows it. */
export const steps = [allowOrigins, cacheBooks, translate, countVisits, search, protectForms, requireLogin]

const eta = new Eta()

const answerError: ErrorRequestHandler = (error, _req, res, next) => {
  if (res.headersSent) return next(error)
  const status = error.status ?? 500
  if (status >= 500) console.error(error)
  res.status(status).json({ error: error.expose ? error.message : STATUS_CODES[status] })
}

/** An ordinary Express app, with the first `taken` steps applied. */
export function createApp(taken = steps.length) {
  const app = express()
  app.engine('eta', (path, locals, done) => {
    readFile(path, 'utf8')
      .then((template) => eta.renderString(template, locals))
      .then((html) => done(null, html), done)
  })
  app.set('view engine', 'eta')
  app.set('views', fileURLToPath(new URL('views', import.meta.url)))

  for (const step of steps.slice(0, taken)) step(app)

  app.use(bookshop)
  app.use(answerError)
  return app
}
