import type { Express } from 'express'
import { toExpress } from 'onionkit/express'
import { request } from 'onionkit/request'
import { books } from '../bookshop.js'

export function search(app: Express) {
  app.use(toExpress(request()))

  app.get('/search', (req, res) => {
    const word = req.input.get('q/s', '', 'trim').toLowerCase()
    const limit = req.input.get('limit/d', 10)
    res.json(books.filter((title) => title.toLowerCase().includes(word)).slice(0, limit))
  })
}
