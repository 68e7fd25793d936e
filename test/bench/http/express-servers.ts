import apicache from 'apicache'
import cookieParser from 'cookie-parser'
import cors from 'cors'
import { doubleCsrf } from 'csrf-csrf'
import express from 'express'
import session from 'express-session'
import i18next from 'i18next'
import { handle, LanguageDetector } from 'i18next-http-middleware'
import { login } from 'onionkit/auth'
import { requestCache } from 'onionkit/cache'
import { toExpress } from 'onionkit/express'
import { ourStack } from './our-stack.js'
import { KEYS, ORIGIN, PACKS, page, USER } from './page.js'

const serve = (...middleware) =>
  middleware.reduce((app, next) => app.use(next), express()).get('/page', (_req, res) => res.send(page()))

function ours() {
  const show = (req, res) => res.send(page(req.lang.t('hello'), req.session.user.name, req.formToken.value()))
  return express()
    .use(toExpress(...ourStack()))
    .get('/page', show)
    .get('/enter', async (req, res) => {
      await login(req.ctx, USER)
      show(req, res)
    })
}

async function peerStack() {
  const resources = Object.fromEntries(Object.entries(PACKS).map(([name, translation]) => [name, { translation }]))
  await i18next.use(LanguageDetector).init({ resources, fallbackLng: 'en' })
  const csrf = doubleCsrf({ getSecret: () => KEYS[0], getSessionIdentifier: (req) => req.session.id })
  const show = (req, res) => res.send(page(req.t('hello'), req.session.user.name, csrf.generateCsrfToken(req, res)))
  return express()
    .use(cors({ origin: ORIGIN, credentials: true }))
    .use(session({ secret: KEYS[0], resave: false, saveUninitialized: false }))
    .use(cookieParser())
    .use((req, res, next) => (req.session.user || req.path === '/enter' ? next() : res.redirect('/login')))
    .use(csrf.doubleCsrfProtection)
    .use(handle(i18next))
    .get('/page', show)
    .get('/enter', (req, res) => {
      req.session.user = USER
      show(req, res)
    })
}

export const SERVERS = {
  'bare Express': () => serve(),
  'a pass-through adapter': () => serve(toExpress((_ctx, next) => next())),
  'our stack on Express': ours,
  "Express's usual stack": peerStack,
  'our cache on Express': () => serve(toExpress(requestCache({ ttl: 600 }))),
  apicache: () => serve(apicache.middleware('10 minutes')),
}
