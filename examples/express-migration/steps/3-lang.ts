import type { Express } from 'express'
import { toExpress } from 'onionkit/express'
import { lang } from 'onionkit/lang'

const packs = {
  en: { hello: 'Hello, {:name}!', review: 'Your review', thanks: 'Thank you for your review.' },
  fr: { hello: 'Bonjour, {:name} !', review: 'Votre avis', thanks: 'Merci pour votre avis.' },
}

export function translate(app: Express) {
  app.use(toExpress(lang({ default: 'en', packs })))

  app.get('/hello/:name', (req, res) => {
    res.type('text').send(req.lang.t('hello', { name: req.params.name }))
  })
}
