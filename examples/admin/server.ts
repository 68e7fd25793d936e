import type { AddressInfo } from 'node:net'
import { createSite } from './site.js'
import { DEMO } from './users.js'

const server = createSite().listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  const { port } = server.address() as AddressInfo
  console.log(
    `Onion Books is at http://127.0.0.1:${port}/admin\nLog in as ${DEMO.name} with the password ${DEMO.password}`,
  )
})

server.on('error', (error: NodeJS.ErrnoException) => {
  console.error(error.code === 'EADDRINUSE' ? `${error.message}. Choose another: PORT=3001 npm start` : error)
  process.exitCode = 1
})
