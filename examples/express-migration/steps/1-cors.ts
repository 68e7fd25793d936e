import type { Express } from 'express'
import { cors } from 'onionkit/cors'
import { toExpress } from 'onionkit/express'

export function allowOrigins(app: Express) {
  app.use('/api', toExpress(cors({ origin: ['https://shop.example', 'https://*.shop.example'] })))
}
