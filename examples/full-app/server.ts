import type { AddressInfo } from 'node:net'
import Koa from 'koa'
import { createApp } from 'onionkit/app'
import { Console, config, env } from 'onionkit/facades'

// Everything else comes from config/, app/ and route/, where the onionkit command finds it too.
const app = await createApp({ root: new URL('.', import.meta.url) })

// So that the first start shows something. A deployment would run `onionkit migrate`.
await Console.call('migrate')
await Console.call('desk:seed')

const koa = new Koa().use(app.middleware())
const server = koa.listen(env('port', 3000), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo
  console.log(`${config('desk.name')} is at http://127.0.0.1:${port}/`)
})

server.on('error', (error: NodeJS.ErrnoException) => {
  console.error(error.code === 'EADDRINUSE' ? `${error.message}. Choose another with PORT=3001.` : error)
  process.exitCode = 1
  void app.close()
})

for (const signal of ['SIGTERM', 'SIGINT']) {
  process.once(signal, () => {
    server.close(() => app.close())
    // Browsers hold connections on which they have yet to ask for anything.
    setTimeout(() => server.closeAllConnections(), 1000).unref()
  })
}
