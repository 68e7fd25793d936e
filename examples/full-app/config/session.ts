import { randomBytes } from 'node:crypto'
import { env } from 'onionkit/facades'

// The cache's default store is in memory, so a restart signs everybody out.
export default { keys: [env('session.key', randomBytes(32).toString('hex'))], store: 'default' }
