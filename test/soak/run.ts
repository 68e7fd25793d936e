// `npm run soak -- [REQUESTS] [SEED]`
import { soak } from './soak.js'

const [requests = 1_000_000, seed = 1] = process.argv.slice(2).map(Number)
if (!(requests > 0) || !Number.isInteger(seed)) throw new Error('Usage: npm run soak -- [REQUESTS] [SEED]')
console.log(`Sending ${requests} requests with seed ${seed}…`)
console.dir(await soak({ requests, seed }), { depth: null })
