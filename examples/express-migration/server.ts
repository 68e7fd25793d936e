import type { AddressInfo } from 'node:net'
import { createApp, steps } from './app.js'

const taken = Number(process.env.STEP ?? steps.length)
if (!Number.isInteger(taken) || taken < 0 || taken > steps.length) {
  throw new Error(`STEP must be a whole number from 0 to ${steps.length}; got "${process.env.STEP}".`)
}

const server = createApp(taken).listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error
  const { port } = server.address() as AddressInfo
  console.log(`The bookshop, after step ${taken} of ${steps.length}: http://127.0.0.1:${port}`)
})
