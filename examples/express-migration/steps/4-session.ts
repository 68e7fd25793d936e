import { randomBytes } from 'node:crypto'
import type { Express } from 'express'
import { toExpress } from 'onionkit/express'
import { session } from 'onionkit/session'
import { memoryStore } from 'onionkit/store'

declare module 'onionkit/session' {
  interface SessionData {
    visits?: number
  }
}

export function countVisits(app: Express) {
  // A new key at each start is enough here, because the memory store forgets its sessions too.
  app.use(toExpress(session({ keys: [randomBytes(32).toString('hex')], store: memoryStore() })))

  app.get('/visits', (req, res) => {
    req.session.visits = (req.session.visits ?? 0) + 1
    res.json({ visits: req.session.visits })
  })
}
