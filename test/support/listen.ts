import { once } from 'node:events'
import http from 'node:http'
import { onTestFinished } from 'vitest'
import { send, visitor } from './client.js'

/** Serves a request listener on a free loopback port until the current test ends. */
export async function listen(listener) {
  const server = http.createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections()
  })
  const url = `http://127.0.0.1:${server.address().port}`
  return {
    url,
    server,
    request: (path, options) => send(url, path, options),
    visitor: (cookies) => visitor(url, cookies),
  }
}
